import { LRUCache } from 'lru-cache';
import type { SurvivalTable } from './table.js';

const DERIVED_BYTES = 64 * 2 ** 20;

export interface Derived {
  readonly bytes: number;
}

// Keyed by `table.key`, so that a worker which is sent the same table again finds its earlier work.
const cache = new LRUCache<string, Derived>({
  maxSize: DERIVED_BYTES,
  // The cache refuses a size of 0, which a market with no bidders would give.
  sizeCalculation: ({ bytes }) => Math.max(1, bytes),
});

/** What only some requests need of a table: computed on first use, and kept in a cache of bounded size. */
export function derived<T extends Derived>(table: SurvivalTable, name: string, derive: () => T): T {
  const { scratch } = table;
  const key = scratch ? name : table.key + name;
  let value = (scratch ?? cache).get(key) as T | undefined;
  if (value === undefined) (scratch ?? cache).set(key, (value = derive()));
  return value;
}

/** Pr[v ≥ price] with the classes merged, at `bidder × stride + price`. */
export function overallSurvival(table: SurvivalTable): Float64Array {
  const { classes, ids, stride, survival } = table;
  if (classes.length === 1) return survival;
  return derived(table, 'overall', () => {
    const overall = new Float64Array(ids.length * stride);
    for (let at = 0; at < overall.length; at++)
      overall[at] = survivalAt(table, Math.floor(at / stride), at % stride);
    return { overall, bytes: overall.byteLength };
  }).overall;
}

/** One entry of `overallSurvival`. */
export function survivalAt(
  { classes, stride, survival }: SurvivalTable,
  bidder: number,
  price: number,
): number {
  let bids = 0;
  let passes = 0;
  for (let c = 0, at = bidder * classes.length * stride + price; c < classes.length; c++, at += stride) {
    bids += classes[c] * survival[at];
    passes += classes[c] * (1 - survival[at]);
  }
  // A bid that is sure in every class stays sure, whatever the weights round to.
  return passes === 0 ? 1 : Math.min(1, bids);
}
