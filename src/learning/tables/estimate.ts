import type { Bidder, Market } from '../../market/schema.js';
import type { Classes } from '../classes/classes.js';
import { rowOf, sum, widthOf } from '../counts/levels.js';
import type { Knowledge } from '../segment-state.js';
import type { Evidence } from './evidence.js';

/** What is known of a segment: each bidder's own distribution, and apart from that how they move together. */
export interface Estimate {
  readonly ids: readonly string[];
  readonly grid: Float64Array;
  /** By bidder and level. */
  readonly survival: Float64Array;
  readonly classes: Classes | undefined;
}

/** Each bidder's mean bid per invitation. */
function meanBids({ ids, grid, survival }: Estimate): Float64Array {
  const width = widthOf(grid);
  const means = new Float64Array(ids.length);
  for (let bidder = 0; bidder < ids.length; bidder++) {
    for (let k = 0, at = bidder * width + 1; k < grid.length; k++, at++) {
      means[bidder] += grid[k] * (survival[at] - survival[at + 1]);
    }
  }
  return means;
}

export function knowledgeOf(estimate: Estimate, { auctions, freshInvitations }: Evidence): Knowledge {
  const means = meanBids(estimate);
  const average = sum(means) / means.length;
  return {
    auctions,
    asks: estimate.ids.map((_, bidder) => Math.round(freshInvitations.at(bidder) ?? 0)),
    worth: estimate.ids.map((_, bidder) =>
      average > 0 ? Math.round((100 * means[bidder]) / average) / 100 : 1,
    ),
  };
}

export function marketOf({ ids, grid, survival, classes }: Estimate): Market {
  const width = widthOf(grid);
  let levels = 1;
  for (let row = 0; row < survival.length; row += width) {
    while (levels < grid.length && rounded(survival[row + levels + 1]) > 0) levels++;
  }
  const prices = Array.from(grid.subarray(0, levels));
  const bidders = ids.map((id, bidder): Bidder => {
    const own = survival.subarray(bidder * width + 1, bidder * width + 1 + levels);
    if (!classes) return { id, survival: prices.map((_, level) => rounded(own[level])) };
    return { id, byClass: splitByClass(own, classes, bidder).map((survival) => ({ survival })) };
  });
  return classes ? { prices, classes: roundedShares(classes.shares), bidders } : { prices, bidders };
}

/**
 * Classes serve as a copula. They say how a bidder's highest x% of values fall among the classes, for
 * every x; its own distribution says what those values are. So the classes merge back to exactly that
 * distribution, and may come from other auctions.
 */
function splitByClass(own: Float64Array, { bands, shares, survival }: Classes, bidder: number): number[][] {
  const classes = shares.length;
  const width = widthOf(bands);
  const row = rowOf(survival, bidder, width * classes);
  const merged = new Float64Array(width);
  for (let band = 0; band < width; band++) {
    for (let c = 0; c < classes; c++) merged[band] += shares[c] * row[band * classes + c];
  }

  const byClass = Array.from({ length: classes }, () => new Array<number>(own.length));
  for (let level = 0, band = 0; level < own.length; level++) {
    while (band < width - 2 && merged[band + 1] >= own[level]) band++;
    const span = merged[band] - merged[band + 1];
    const part = span > 0 ? Math.min(1, (own[level] - merged[band + 1]) / span) : 0;
    for (let c = 0; c < classes; c++) {
      const low = row[(band + 1) * classes + c];
      const chance = own[level] === 1 ? 1 : rounded(low + part * (row[band * classes + c] - low));
      byClass[c][level] = Math.min(chance, level > 0 ? byClass[c][level - 1] : 1);
    }
  }
  return byClass;
}

/** Three or four significant digits, which keeps the JSON small. */
function rounded(chance: number): number {
  const scale = chance >= 1e-2 ? 1e4 : chance >= 1e-4 ? 1e6 : 1e8;
  return Math.round(chance * scale) / scale;
}

const SHARE_UNITS = 1e6;

/** Rounded, with the largest taking up the difference so that they still add up to 1. */
function roundedShares(shares: Float64Array): number[] {
  const units = shares.map((share) => Math.max(1, Math.round(share * SHARE_UNITS)));
  units[units.indexOf(Math.max(...units))] += SHARE_UNITS - sum(units);
  return Array.from(units, (share) => share / SHARE_UNITS);
}
