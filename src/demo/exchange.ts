import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { learn, segmentsOf } from '../learning/estimator.js';
import { bidLogOf } from '../learning/input/observed-log.js';
import type { Market } from '../market/schema.js';
import { seededRandom } from '../random.js';
import { simulatedBidders, simulatedSegments, type SimulatedBidder } from '../simulation/bidders.js';
import { logRandom, observedAuctions } from '../simulation/exchanges/exchange.js';
import { longTailExchange } from '../simulation/exchanges/long-tail.js';
import type { SegmentStore } from '../store/segments/segment-store.js';
import { DEMO_BIDDERS, DEMO_LONG_TAIL, DEMO_SEGMENTS } from './names.js';

const SEED = 7;
/** Most users are ordinary. A few are valuable, and lift every bidder's prices and bid rate at once. */
const AUDIENCES = [
  { share: 0.8, priceLift: 1, rateLift: 1 },
  { share: 0.2, priceLift: 2.5, rateLift: 1.5 },
];
/** 64 prices from 0.10 to about 80, each 11% above the last. */
const PRICES = Array.from({ length: 64 }, (_, k) => rounded(0.1 * 1.112 ** k, 2));

/** Fills an empty store with the simulated exchange. It is the same every time. */
export async function storeDemoExchange(store: SegmentStore): Promise<void> {
  const random = seededRandom(SEED);
  const segments = simulatedSegments(DEMO_SEGMENTS, simulatedBidders(DEMO_BIDDERS, random), random);
  await Promise.all(segments.map(({ id, bidders }) => store.put(id, JSON.stringify(marketOf(bidders)))));
  await learnLongTail(store);
}

/** Learns a little of the long-tail exchange, for requests with context. The stored markets answer as before. */
async function learnLongTail(store: SegmentStore): Promise<void> {
  const { auctions, sites } = DEMO_LONG_TAIL;
  const exchange = longTailExchange({ seed: SEED, bidders: DEMO_BIDDERS, sites });
  const log = bidLogOf([...observedAuctions(exchange, auctions, logRandom(SEED))]);
  await store.learn(segmentsOf(log), ({ model, past }) => learn(log, model, past));
}

/** A new folder for the demo's store, so that it never meets a user's data. It goes when the process does. */
export function throwawayFolder(): string {
  const folder = mkdtempSync(join(tmpdir(), 'bidsieve-demo-'));
  process.once('exit', () => rmSync(folder, { recursive: true, force: true }));
  return folder;
}

function marketOf(bidders: readonly SimulatedBidder[]): Market {
  return {
    prices: PRICES,
    classes: AUDIENCES.map(({ share }) => share),
    bidders: bidders.map(({ id, bidRate, mu, sigma }) => ({
      id,
      byClass: AUDIENCES.map(({ priceLift, rateLift }) => ({
        lognormal: { mu: rounded(mu + Math.log(priceLift), 3), sigma: rounded(sigma, 3) },
        bidRate: rounded(Math.min(1, bidRate * rateLift), 3),
      })),
    })),
  };
}

function rounded(value: number, decimals: number): number {
  return Number(value.toFixed(decimals));
}
