// How bidders bid on one request: as draws, and as the market that those draws follow.
import { normalTail } from '../../market/normal.js';
import type { Market } from '../../market/schema.js';
import { normal, type Random } from '../../random.js';
import { tickPrice } from '../auctions.js';
import type { Choice, SimulatedRequest } from './exchange.js';

/** One bidder on one request, before the auction's shock. */
export interface Demand {
  readonly id: string;
  /** The logit of bidding. */
  readonly rate: number;
  /** The log of its median value. */
  readonly price: number;
  /** The standard deviation of its log value. */
  readonly sigma: number;
  /** Its log value is logistic, not normal, so that its prices have a power-law tail. */
  readonly hasHeavyTail?: boolean;
  /** Rising. It bids the highest of these that its value reaches, or else the lowest. */
  readonly pricePoints?: readonly number[];
}

/** What one standard deviation of an auction's shock adds to every bidder. */
const SHOCK = { rate: 0.35, price: 0.6 };
/** The classes of a true market. At even steps a sum over the normal density is all but exact. */
const SHOCKS = Array.from({ length: 13 }, (_, c) => 0.6 * (c - 6));
const DENSITIES = SHOCKS.map((shock) => Math.exp(-(shock ** 2) / 2));
const CLASSES = DENSITIES.map((density) => density / DENSITIES.reduce((sum, each) => sum + each));
/** The grid's steps in log price, and how far it reaches below the lowest median and above the highest. */
const GRID = { step: 0.06, below: 2, above: 6 };
/** The scale of a logistic law whose standard deviation is 1. */
const LOGISTIC_SCALE = Math.sqrt(3) / Math.PI;

const logistic = (logit: number): number => 1 / (1 + Math.exp(-logit));

/** The bids and the true market of a request on which these bidders may bid. */
export function auctionOf(
  demands: readonly Demand[],
  random: Random,
): Pick<SimulatedRequest, 'bids' | 'trueMarket'> {
  const shock = normal(random);
  const bids: SimulatedRequest['bids'] = [];
  for (const { id, rate, price, sigma, hasHeavyTail, pricePoints } of demands) {
    if (random() >= logistic(rate + SHOCK.rate * shock)) continue;
    const noise = hasHeavyTail ? logisticNoise(random) : normal(random);
    const value = Math.exp(price + SHOCK.price * shock + sigma * noise);
    const point = pricePoints && (pricePoints.findLast((each) => each <= value) ?? pricePoints[0]);
    bids.push({ bidder: id, price: point ?? tickPrice(value) });
  }
  return { bids, trueMarket: (choice) => marketOf(demands, choice) };
}

function logisticNoise(random: Random): number {
  const chance = Math.max(random(), Number.EPSILON);
  return LOGISTIC_SCALE * Math.log(chance / (1 - chance));
}

function marketOf(all: readonly Demand[], choice?: Choice): Market {
  const demands = choice ? all.filter(({ id }) => choice.bidders.includes(id)) : all;
  const reserve = choice?.reserve ?? 0;
  const prices = gridOf(demands, reserve);
  // A value counts as the nearest price. Rounding down would understate all revenue by half a step.
  const edges = prices.map((price, k) => Math.log(k === 0 ? reserve : (prices[k - 1] + price) / 2));
  return {
    prices,
    classes: CLASSES,
    bidders: demands.map(({ id, rate, price, sigma, hasHeavyTail, pricePoints }) => {
      const needed = pricePoints ? prices.map((each) => logValueToBid(each, pricePoints)) : edges;
      const tail = hasHeavyTail ? logisticTail : tabulatedNormalTail;
      const byClass = SHOCKS.map((shock) => ({
        bidRate: logistic(rate + SHOCK.rate * shock),
        survival: needed.map((edge) => tail((edge - price - SHOCK.price * shock) / sigma)),
      }));
      return { id, byClass };
    }),
  };
}

/** Even steps in log price from the reserve up, and every price point. */
function gridOf(demands: readonly Demand[], reserve: number): number[] {
  const medians = demands.length > 0 ? demands.map(({ price }) => price) : [0];
  const prices = new Set([reserve, ...demands.flatMap(({ pricePoints = [] }) => pricePoints)]);
  const highest = Math.max(...medians) + GRID.above;
  for (let log = Math.min(...medians) - GRID.below; log < highest; log += GRID.step)
    prices.add(Math.exp(log));
  return [...prices].filter((price) => price > 0 && price >= reserve).sort((a, b) => a - b);
}

/** The least log value at which a bidder with these price points bids `price` or more. */
function logValueToBid(price: number, pricePoints: readonly number[]): number {
  if (price <= pricePoints[0]) return -Infinity;
  return Math.log(pricePoints.find((point) => point >= price) ?? Infinity);
}

const logisticTail = (z: number): number => logistic(-z / LOGISTIC_SCALE);

// A market reads the normal tail some 100,000 times, and `normalTail` sums a series for each.
const TAIL_REACH = 8;
const TAIL_STEPS = 128;
const TAILS = Float64Array.from({ length: 2 * TAIL_REACH * TAIL_STEPS + 2 }, (_, i) =>
  normalTail(i / TAIL_STEPS - TAIL_REACH),
);

function tabulatedNormalTail(z: number): number {
  if (Math.abs(z) >= TAIL_REACH) return z < 0 ? 1 : 0;
  const place = (z + TAIL_REACH) * TAIL_STEPS;
  const i = Math.floor(place);
  return TAILS[i] + (place - i) * (TAILS[i + 1] - TAILS[i]);
}
