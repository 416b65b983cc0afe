// A request's table from the weights and the shape: sᵢ[k] = ρᵢ·m·S((log pₖ − μᵢ) / spreadᵢ) in each class.
import { MAX_AMOUNT, MAX_CELLS } from '../../market/limits.js';
import { createTable, type Roster, type SurvivalTable } from '../../market/table.js';
import { BINS, BINS_A_DEVIATION, LOWEST, quantileOf, type Shape } from '../shape/shape.js';
import type { Forecast } from '../weights/forecast.js';
import { sigmoid } from '../weights/sums.js';

export const SHAPED_PRICES = 64;
/** The shares of the grid that lie under and over its dense middle. */
const LOW_SHARE = 0.2;
const HIGH_SHARE = 0.12;
/** A bidder with less than this share of the bids, or of their value, does not stretch the grid. */
const LEAST_SHARE = 0.002;
/**
 * Bids round to the nearest price, since rounding down would make every forecast low. But they round up by at most
 * this many bins, or a reserve could be set just over all the bids of a bidder whose prices hardly vary.
 */
const MOST_ROUNDING_UP = 0.5;
/** Smaller chances would be subnormal numbers once multiplied. */
const LEAST_RATE = 1e-12;
const LOG_RANGE = [Math.log(1e-300), Math.log(MAX_AMOUNT)];

export function shapedTable(roster: Roster, forecast: Forecast, shape: Shape): SurvivalTable {
  const { shares, rates, survival } = shape;
  const { logit, logPrice, spread } = forecast;
  const room = Math.floor(MAX_CELLS / (shares.length * roster.ids.length));
  const prices = gridFor(forecast, shape, Math.min(SHAPED_PRICES, room));
  const logs = Float64Array.from(prices, Math.log);
  const halfSteps = logs.map((log, k) => (k > 0 ? (log - logs[k - 1]) / 2 : 0));
  const meanRate = shares.reduce((sum, share, c) => sum + share * rates[c], 0);
  const mostLift = Math.max(0, Math.max(...rates) / meanRate - 2);

  return createTable(roster, { prices, classes: shares }, (row, i, c) => {
    const rate = Math.max(LEAST_RATE, sigmoid(logit[i] + Math.log(meanRate)));
    // A class moves a bidder less as its rate nears 1. No rate passes 1, and the classes still merge to `rate`.
    const lift = ((rates[c] / meanRate - 1) * (1 - rate)) / (1 + rate * mostLift);
    const chance = Math.min(1, rate * (1 + lift));
    const curve = survival[c];
    const scale = BINS_A_DEVIATION / spread[i];
    const offset = -logPrice[i] * scale - LOWEST * BINS_A_DEVIATION;
    for (let k = 0, most = chance; k < row.length; k++) {
      const place = Math.max(0, logs[k] * scale + offset - Math.min(MOST_ROUNDING_UP, halfSteps[k] * scale));
      if (place >= BINS) break;
      const bin = place | 0;
      most = row[k] = Math.min(most, chance * (curve[bin] + (place - bin) * (curve[bin + 1] - curve[bin])));
    }
  });
}

/** Prices that are even in their logarithm, and densest where the revenue is. */
function gridFor({ logit, logPrice, spread }: Forecast, shape: Shape, count: number): number[] {
  if (logit.length === 0) return [1];
  const highest = logPrice.reduce((most, value) => Math.max(most, value));
  const rates = logit.map((value) => Math.max(LEAST_RATE, sigmoid(value)));
  const values = rates.map((rate, i) => rate * Math.exp(logPrice[i] - highest));
  const [allRates, allValues] = [rates, values].map((column) => column.reduce((sum, value) => sum + value));
  const middle = values.reduce((sum, value, i) => sum + value * logPrice[i], 0) / allValues;
  const width = Math.sqrt(
    values.reduce((sum, value, i) => sum + value * (spread[i] ** 2 + (logPrice[i] - middle) ** 2), 0) /
      allValues,
  );

  const [bottom, low, high, top] = [0.005, 0.2, 0.99, 0.9999].map((share) => quantileOf(shape, share));
  const ends = [bottom - 0.25, low - 0.125, high, top + 0.125].map(
    (deviations) => middle + deviations * width,
  );
  for (let i = 0; i < logit.length; i++) {
    if (rates[i] > LEAST_SHARE * allRates) ends[0] = Math.min(ends[0], logPrice[i] + bottom * spread[i]);
    if (values[i] > LEAST_SHARE * allValues) ends[3] = Math.max(ends[3], logPrice[i] + high * spread[i]);
  }

  const starts = [0, LOW_SHARE, 1 - HIGH_SHARE, 1];
  const digits = width < 0.2 ? 4 : 3;
  const prices: number[] = [];
  for (let k = 0; k < count; k++) {
    const place = k / count;
    const part = place < starts[1] ? 0 : place < starts[2] ? 1 : 2;
    const along = (place - starts[part]) / (starts[part + 1] - starts[part]);
    const log = ends[part] + along * (ends[part + 1] - ends[part]);
    const price = Number(Math.exp(Math.max(LOG_RANGE[0], Math.min(LOG_RANGE[1], log))).toPrecision(digits));
    if (price > (prices.at(-1) ?? 0)) prices.push(price);
  }
  return prices;
}
