import { priceIndex } from '../../market/table.js';
import { normal, type Random } from '../../random.js';

export interface Range {
  readonly min: number;
  readonly max: number;
}

/** A change to a bidder's habits: to the logit of bidding, and to the log of its price. */
export interface Effect {
  readonly rate: number;
  readonly price: number;
}

export const between = ({ min, max }: Range, random: Random): number => min + (max - min) * random();

export const drawSeed = (random: Random): number => Math.floor(random() * 2 ** 32);

/** A normal effect with these standard deviations. */
export function drawEffect(spread: Effect, random: Random): Effect {
  return { rate: spread.rate * normal(random), price: spread.price * normal(random) };
}

/** Gives a function that draws an index, each in proportion to its weight. */
export function weightedDraw(weights: readonly number[]): (random: Random) => number {
  let total = 0;
  const cumulative = Float64Array.from(weights, (weight) => (total += weight));
  return (random) => priceIndex(cumulative, random() * total);
}
