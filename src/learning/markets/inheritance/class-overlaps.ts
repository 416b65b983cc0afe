// Carries a bidder from one set of classes to another. Both rank auctions from weak to strong, and a class takes the
// bids of those that it overlaps in that ranking. Merged, the new classes give back the bidder's own distribution.
import { derived } from '../../../market/derived.js';
import type { SurvivalTable } from '../../../market/table.js';
import type { Shape } from '../../shape/shape.js';

export interface RankedClasses {
  readonly shares: readonly number[];
  /** For each class, the share of auctions in weaker ones. */
  readonly starts: readonly number[];
}

export interface Overlap {
  readonly own: number;
  readonly other: number;
  /** Of the class `own`. */
  readonly share: number;
}

export function classOverlaps(classes: RankedClasses, others: RankedClasses): Overlap[] {
  if (classes === others) return classes.shares.map((_, own) => ({ own, other: own, share: 1 }));
  return classes.starts.flatMap((start, own) => {
    const end = start + classes.shares[own];
    const lengths = others.starts.map((from, other) =>
      Math.max(0, Math.min(end, from + others.shares[other]) - Math.max(start, from)),
    );
    const total = lengths.reduce((sum, length) => sum + length);
    return lengths.flatMap((length, other) => (length > 0 ? [{ own, other, share: length / total }] : []));
  });
}

/** By the sum of all bidders' mean bids. */
export function rankedClassesOf(table: SurvivalTable): RankedClasses {
  return derived(table, 'ranked classes', () => {
    const { prices, classes, stride, survival } = table;
    const strengths = Array.from(classes, () => 0);
    for (let row = 0; row * stride < survival.length; row++) {
      for (let k = 0; k < prices.length; k++)
        strengths[row % classes.length] +=
          survival[row * stride + k] * (prices[k] - (k > 0 ? prices[k - 1] : 0));
    }
    return { ...ranked([...classes], strengths), bytes: 2 * classes.byteLength };
  });
}

export function rankedClassesOfShape({ shares, rates, survival }: Shape): RankedClasses {
  return ranked(
    shares,
    survival.map((curve, c) => rates[c] * curve.reduce((sum, chance) => sum + chance)),
  );
}

function ranked(shares: readonly number[], strengths: readonly number[]): RankedClasses {
  const starts = shares.map(() => 0);
  let weaker = 0;
  for (const c of [...shares.keys()].sort((one, other) => strengths[one] - strengths[other])) {
    starts[c] = weaker;
    weaker += shares[c];
  }
  return { shares, starts };
}
