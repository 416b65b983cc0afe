// The prices of a request's table: even in their logarithm within each of three parts, and densest where the
// revenue is. They depend on all bidders, so that a request's market is the same whichever of them it names.
import { edges, logPrices, logs, rates, spreads, values } from '../../kernel/memory.js';
import { MAX_AMOUNT } from '../../market/limits.js';
import { PRICE_BLOCK } from '../../market/table.js';

/** Where each part starts, as a share of the prices. */
const STARTS = [0, 0.125, 0.66, 1];
/**
 * By part: a bid this share of a step under a price rounds up to it. Rounding down would make every forecast low. But
 * what rounds up seems to meet a reserve that it misses, so there is less of it in the middle, where reserves lie.
 */
const ROUNDING_UP = [0.5, 0.3, 0.5];
/** A bidder with less than this share of the bids, or of their value, does not stretch the grid. */
const LEAST_SHARE = 0.002;
const [LEAST_LOG, MOST_LOG] = [Math.log(1e-300), Math.log(MAX_AMOUNT)];
const POWERS_OF_TEN = Array.from({ length: 310 }, (_, exponent) => Number(`1e${exponent}`));

/** The shares of all bids that lie under the bottom of the grid, the ends of its dense part, a high bid, and its top. */
export const GRID_QUANTILES = [0.005, 0.33, 0.88, 0.99, 0.9999];

/**
 * Up to `count` prices for the bidders that the kernel has weighed. `quantiles` are in deviations. It leaves the
 * kernel their logarithms and edges.
 */
export function gridFor(bidders: number, quantiles: readonly number[], count: number): number[] {
  const { ends, width } = spanOf(bidders, quantiles);
  const digits = width < 0.2 ? 4 : 3;
  const prices: number[] = [];
  for (let part = 0, k = 0, last = 0; part < ROUNDING_UP.length; part++) {
    const [from, to] = [bounded(ends[part]), bounded(ends[part + 1])];
    const step = (to - from) / (count * (STARTS[part + 1] - STARTS[part]));
    const ratio = Math.exp(step);
    let log = from + (k - count * STARTS[part]) * step;
    for (let exact = Math.exp(log); k < count * STARTS[part + 1]; k++, log += step, exact *= ratio) {
      const decimals = digits - 1 - Math.floor(log * Math.LOG10E);
      const power = POWERS_OF_TEN[Math.abs(decimals)];
      const price =
        decimals > 0 ? Math.floor(exact * power + 0.5) / power : Math.floor(exact / power + 0.5) * power;
      if (price <= last) continue;
      const at = prices.push((last = price)) - 1;
      logs[at] = log + (2 * (price - exact)) / (price + exact);
      edges[at] = at > 0 ? logs[at] - ROUNDING_UP[part] * (logs[at] - logs[at - 1]) : logs[at];
    }
  }
  for (let k = prices.length; k % PRICE_BLOCK !== 0; k++) logs[k] = edges[k] = Infinity;
  return prices;
}

const bounded = (log: number): number => Math.max(LEAST_LOG, Math.min(MOST_LOG, log));

/** The log prices at which the parts meet, and the deviation of the log price over all bids by value. */
function spanOf(bidders: number, quantiles: readonly number[]): { ends: number[]; width: number } {
  if (bidders === 0) return { ends: [0, 0, 0, 0], width: 1 };
  let allRates = 0;
  let allValues = 0;
  let middle = 0;
  for (let i = 0; i < bidders; i++) {
    allRates += rates[i];
    allValues += values[i];
    middle += values[i] * logPrices[i];
  }
  middle /= allValues;

  const bottom = quantiles[0];
  const high = quantiles[3];
  let squares = 0;
  let lowest = Infinity;
  let highest = -Infinity;
  for (let i = 0; i < bidders; i++) {
    const distance = logPrices[i] - middle;
    squares += values[i] * (spreads[i] * spreads[i] + distance * distance);
    const low = logPrices[i] + bottom * spreads[i];
    const top = logPrices[i] + high * spreads[i];
    if (low < lowest && rates[i] > LEAST_SHARE * allRates) lowest = low;
    if (top > highest && values[i] > LEAST_SHARE * allValues) highest = top;
  }
  const width = Math.sqrt(squares / allValues);
  const ends = [
    Math.min(lowest, middle + (bottom - 0.25) * width),
    middle + (quantiles[1] - 0.125) * width,
    middle + quantiles[2] * width,
    Math.max(highest, middle + (quantiles[4] + 0.125) * width),
  ];
  return { ends, width };
}
