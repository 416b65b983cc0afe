import type { SurvivalTable } from '../../market/table.js';

const SAMPLED_BIDDERS = 32;

/** What a few of a table's bidders show of how hard it is to search. */
export interface BidderSample {
  readonly highestMeanBid: number;
  /** The share whose mean bid is over half of the highest. */
  readonly crowding: number;
}

const samples = new WeakMap<SurvivalTable, BidderSample>();

export function sampleOf(table: SurvivalTable): BidderSample {
  // A draft is used once, which cannot repay a look at it. So it is taken to be as hard as can be.
  if (table.scratch) return { highestMeanBid: table.prices.at(-1) ?? 0, crowding: 1 };
  let sample = samples.get(table);
  if (!sample) samples.set(table, (sample = draw(table)));
  return sample;
}

function draw(table: SurvivalTable): BidderSample {
  const means = sampled(table.ids.length, (bidder) => meanBid(table, bidder));
  const highestMeanBid = Math.max(0, ...means);
  const close = means.filter((mean) => 2 * mean > highestMeanBid);
  return { highestMeanBid, crowding: close.length / Math.max(1, means.length) };
}

function meanBid({ prices, classes, stride, survival }: SurvivalTable, bidder: number): number {
  let mean = 0;
  for (let c = 0, at = bidder * classes.length * stride; c < classes.length; c++, at += stride) {
    for (let k = 0; k < prices.length; k++)
      mean += classes[c] * survival[at + k] * (prices[k] - (k > 0 ? prices[k - 1] : 0));
  }
  return mean;
}

/** Of a request's costs, whose keys are `costed`, or else of the table's. Above 0 wherever there are any. */
export function meanCostOf(
  { costs: stored }: SurvivalTable,
  given: Record<string, number> | undefined,
  costed: readonly string[] = [],
): number {
  let costs: number[];
  if (given && costed.length > 0) costs = sampled(costed.length, (place) => given[costed[place]]);
  else if (stored) costs = sampled(stored.length, (bidder) => stored[bidder]);
  else return 0;
  return costs.reduce((sum, cost) => sum + cost, 0) / costs.length || Number.MIN_VALUE;
}

/** The values at evenly spread places of a list. */
function sampled(length: number, valueAt: (place: number) => number): number[] {
  const count = Math.min(length, SAMPLED_BIDDERS);
  const values: number[] = [];
  for (let i = 0; i < count; i++) values.push(valueAt(Math.floor((i * length) / count)));
  return values;
}
