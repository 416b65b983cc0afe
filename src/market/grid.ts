import { marketError } from './laws.js';
import type { Granularity } from './schema.js';

/** Prebid's price buckets, as runs of `[step, up to]` in cents. */
const BUCKETS: Record<Granularity, readonly (readonly [number, number])[]> = {
  low: [[50, 500]],
  medium: [[10, 2000]],
  high: [[1, 2000]],
  auto: [
    [5, 500],
    [10, 1000],
    [50, 2000],
  ],
  dense: [
    [1, 300],
    [5, 800],
    [50, 2000],
  ],
};

/** The grid that a market's `prices` field names. */
export function givenGrid(prices: readonly number[] | Granularity): readonly number[] {
  if (typeof prices === 'string') return granularityGrid(prices);
  for (let k = 1; k < prices.length; k++) {
    if (prices[k] <= prices[k - 1]) {
      throw marketError(`prices[${k}]`, `${prices[k]} after ${prices[k - 1]}`, 'strictly rising prices');
    }
  }
  return prices;
}

function granularityGrid(name: Granularity): number[] {
  const grid: number[] = [];
  // Counting in cents gives the very double that a bid of 0.3 is parsed to; adding 0.1s does not.
  let cents = 0;
  for (const [step, limit] of BUCKETS[name]) {
    while (cents < limit) grid.push((cents += step) / 100);
  }
  return grid;
}
