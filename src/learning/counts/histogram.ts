import { isInShare } from '../input/sample.js';

/** Distinct prices in rising order, each with its weight. */
export interface PriceHistogram {
  readonly prices: readonly number[];
  readonly weights: readonly number[];
}

export const NO_PRICES: PriceHistogram = { prices: [], weights: [] };

/** Sorting is the cost, so only about this many values stand for the bulk of a larger list. */
const SORTED_VALUES = 4_096;
/** The highest share of the values is always counted in full: rare high bids carry revenue. */
const TAIL_SHARE = 0.005;

/** The values above 0. The lowest and the highest are always there; other weights may be estimates. */
export function histogramOf(values: Float64Array): PriceHistogram {
  if (!values.some(Boolean)) return NO_PRICES;
  if (values.length <= SORTED_VALUES) return runsOf(values.slice().sort(), 1);

  const share = SORTED_VALUES / values.length;
  const picked: number[] = [];
  for (let i = 0; i < values.length; i++) if (isInShare(i, share)) picked.push(values[i]);
  const bulk = Float64Array.from(picked).sort();
  const lowest = bulk.find((value) => value > 0) ?? 0;
  const highest = bulk[Math.floor(bulk.length * (1 - TAIL_SHARE))];

  const ends: number[] = [];
  for (let i = 0; i < values.length; i++) {
    const value = values[i];
    if (value > highest || (value < lowest && value > 0)) ends.push(value);
  }
  const middle = bulk.subarray(0, bulk.lastIndexOf(highest) + 1);
  return mergeHistograms(runsOf(middle, 1 / share), runsOf(Float64Array.from(ends).sort(), 1));
}

function runsOf(sorted: Float64Array, weight: number): PriceHistogram {
  const prices: number[] = [];
  const weights: number[] = [];
  for (let i = 0; i < sorted.length; i++) {
    if (sorted[i] === 0) continue;
    if (i > 0 && sorted[i] === sorted[i - 1]) weights[weights.length - 1] += weight;
    else {
      prices.push(sorted[i]);
      weights.push(weight);
    }
  }
  return { prices, weights };
}

/** Weights by level as a histogram, less those under `least`. */
export function histogramOfLevels(grid: Float64Array, byLevel: Float64Array, least: number): PriceHistogram {
  const prices: number[] = [];
  const weights: number[] = [];
  grid.forEach((price, index) => {
    if (byLevel[index + 1] < least) return;
    prices.push(price);
    weights.push(byLevel[index + 1]);
  });
  return { prices, weights };
}

export function mergeHistograms(one: PriceHistogram, other: PriceHistogram): PriceHistogram {
  if (other.prices.length === 0) return one;
  const prices: number[] = [];
  const weights: number[] = [];
  for (let i = 0, j = 0; i < one.prices.length || j < other.prices.length;) {
    const left = i < one.prices.length ? one.prices[i] : Infinity;
    const right = j < other.prices.length ? other.prices[j] : Infinity;
    prices.push(Math.min(left, right));
    weights.push((left <= right ? one.weights[i++] : 0) + (right <= left ? other.weights[j++] : 0));
  }
  return { prices, weights };
}

export function weightOf({ weights }: PriceHistogram): number {
  return weights.reduce((total, weight) => total + weight, 0);
}

/** The `most` commonest prices among those that recur and weigh `least` or more, commonest first. */
export function popularPrices({ prices, weights }: PriceHistogram, least: number, most: number): number[] {
  const popular: number[] = [];
  for (let i = 0; i < weights.length; i++) if (weights[i] >= least && weights[i] > 1) popular.push(i);
  return popular
    .sort((one, other) => weights[other] - weights[one])
    .slice(0, most)
    .map((index) => prices[index]);
}

/** Distinct prices in rising order. */
export function gridOf(prices: Iterable<number>): Float64Array {
  return Float64Array.from(new Set(prices)).sort();
}
