// How long `replay` takes on simulated logs held in memory, learning included, and how that grows.
import { seededRandom } from '#dist/random.js';
import { replay } from '#dist/replay/replay.js';
import { simulateAuctions } from '#dist/simulation/auctions.js';
import { simulatedBidders, simulatedSegments } from '#dist/simulation/bidders.js';

const SIZES = [100_000, 1_000_000];
const CAPACITIES = [4, 8];
/** Ten times the auctions may take this many times as long. */
const MAX_GROWTH = 13;

/** A log of bids only, from 40 bidders in 3 segments. It is built in columns: as objects it would not fit. */
function simulatedLog(auctions) {
  const random = seededRandom(1);
  const pool = simulatedBidders(40, random);
  const bidders = pool.map(({ id }) => id);
  const numberOf = new Map(bidders.map((id, number) => [id, number]));
  const segmentIds = ['banner', 'video', 'native'];
  const segments = simulatedSegments(segmentIds, pool, random);
  const [segmentOf, rowStart, bidderOf, priceOf] = [[], [0], [], []];
  for (const { segment, bids } of simulateAuctions({ segments, auctions, shock: 0.7, random })) {
    for (const { bidder, price } of bids) {
      bidderOf.push(numberOf.get(bidder));
      priceOf.push(price);
    }
    segmentOf.push(segmentIds.indexOf(segment));
    rowStart.push(priceOf.length);
  }
  return {
    bidders,
    segments: segmentIds,
    segmentOf: new Uint32Array(segmentOf),
    floorOf: new Float64Array(auctions),
    rowStart: new Uint32Array(rowStart),
    bidderOf: new Uint32Array(bidderOf),
    priceOf: new Float64Array(priceOf),
    asked: 'everyone',
  };
}

const rows = SIZES.map((auctions) => {
  const log = simulatedLog(auctions);
  const start = performance.now();
  replay(log, { capacities: CAPACITIES });
  return {
    auctions,
    bids: log.priceOf.length,
    seconds: Number(((performance.now() - start) / 1000).toFixed(2)),
  };
});

console.log(`Replay of all eight policies at capacities ${CAPACITIES.join(' and ')}, simulated logs`);
console.table(rows);
const growth = rows[1].seconds / rows[0].seconds;
console.log(`Ten times the auctions take ${growth.toFixed(1)} times as long (target: at most ${MAX_GROWTH})`);
if (growth > MAX_GROWTH) process.exitCode = 1;
