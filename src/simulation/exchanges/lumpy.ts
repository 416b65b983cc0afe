// A few busy segments that have nothing in common, in each of which a bidder has a few prices of its own.
import { normal, seededRandom, type Random } from '../../random.js';
import { bidderIds } from '../bidders.js';
import { between, weightedDraw } from './draws.js';
import type { Exchange } from './exchange.js';

const SEGMENTS = 20;
const BIDDERS = 16;
const BID_RATES = { min: 0.05, max: 0.6 };
const PRICE_POINTS = { min: 1, max: 4 };
/** Standard deviations of log price: between segments, and between the price points of one. */
const SEGMENT_SPREAD = 0.5;
const POINT_SPREAD = 0.8;

interface LumpyBidder {
  readonly id: string;
  readonly values: number[];
  /** What is missing from 1 is no bid. */
  readonly probabilities: number[];
}

/** Segments have equal traffic, requests have no context, and bids are independent. */
export function lumpyExchange({ seed = 1 }: { readonly seed?: number } = {}): Exchange {
  const setup = seededRandom(seed);
  const ids = bidderIds(BIDDERS);
  const segments = Array.from({ length: SEGMENTS }, (_, index) => {
    const level = SEGMENT_SPREAD * normal(setup);
    const bidders = ids.map((id) => drawBidder(id, level, setup));
    const draws = bidders.map(({ probabilities }) =>
      weightedDraw([...probabilities, 1 - sum(probabilities)]),
    );
    return { segment: `placement-${index + 1}`, bidders, draws };
  });

  return {
    bidders: ids,
    next(random) {
      const { segment, bidders, draws } = segments[Math.floor(random() * SEGMENTS)];
      return {
        segment,
        context: {},
        bids: bidders.flatMap(({ id, values }, i) => {
          const price = values.at(draws[i](random));
          return price === undefined ? [] : [{ bidder: id, price }];
        }),
        trueMarket: (choice) => ({
          bidders: bidders.filter(({ id }) => choice?.bidders.includes(id) ?? true),
        }),
      };
    },
  };
}

function drawBidder(id: string, level: number, random: Random): LumpyBidder {
  const length = Math.round(between(PRICE_POINTS, random));
  const cents = Array.from({ length }, () =>
    Math.ceil(100 * Math.exp(level + POINT_SPREAD * normal(random))),
  );
  const weights = cents.map(() => 1 - random());
  const bidRate = between(BID_RATES, random);
  return {
    id,
    values: cents.map((cent) => cent / 100),
    probabilities: weights.map((weight) => (bidRate * weight) / sum(weights)),
  };
}

const sum = (values: readonly number[]): number => values.reduce((total, value) => total + value, 0);
