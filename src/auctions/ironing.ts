// Ironed virtual values: the slopes of the concave hull of a bidder's points (Pr[v ≥ p], p·Pr[v ≥ p]).
// The hull's corners are also the only prices ever worth offering. One pass over the prices finds them.
import { derived, overallSurvival } from '../market/derived.js';
import { priceIndex, type SurvivalTable } from '../market/table.js';

/** The corners with a positive slope, from the highest price down, one bidder after another. */
export interface Hulls {
  /** Bidder i has the corners from `start[i]` up to `start[i + 1]`. Its last is its personal reserve. */
  readonly start: Int32Array;
  readonly price: Float64Array;
  readonly survival: Float64Array;
  /** The virtual value of a bid from this corner's price up to the previous corner's. It falls. */
  readonly value: Float64Array;
  readonly bytes: number;
}

/** The hulls of all bidders, with their classes merged, over the prices from `floor` up. */
export function hullsOf(table: SurvivalTable, floor: number): Hulls {
  const first = priceIndex(table.prices, floor);
  return derived(table, `hulls${first}`, () => iron(table, [...table.ids.keys()], first));
}

/** As `hullsOf`, but of some bidders only, numbered by their place in the list, and not kept. */
export function iron(table: SurvivalTable, bidders: readonly number[], first: number): Hulls {
  const { prices, stride } = table;
  const overall = overallSurvival(table);
  const room = bidders.length * (prices.length - first);
  const start = new Int32Array(bidders.length + 1);
  const [price, survival, value] = [new Float64Array(room), new Float64Array(room), new Float64Array(room)];
  let end = 0;

  bidders.forEach((bidder, i) => {
    for (let k = prices.length - 1, above = 0; k >= first; k--) {
      const s = overall[bidder * stride + k];
      if (s <= above) continue;
      above = s;
      let slope = prices[k];
      for (; end > start[i]; end--, slope = prices[k]) {
        // Written so as not to subtract two nearly equal revenues.
        slope -= (survival[end - 1] * (price[end - 1] - prices[k])) / (s - survival[end - 1]);
        if (slope < value[end - 1]) break;
      }
      if (slope <= 0) continue;
      price[end] = prices[k];
      survival[end] = s;
      value[end++] = slope;
    }
    start[i + 1] = end;
  });

  return {
    start,
    price: price.slice(0, end),
    survival: survival.slice(0, end),
    value: value.slice(0, end),
    bytes: start.byteLength + 24 * end,
  };
}

/** The chance that a bidder's virtual value is exactly that of one of its corners. */
export function chanceAt({ start, survival }: Hulls, bidder: number, corner: number): number {
  return survival[corner] - (corner > start[bidder] ? survival[corner - 1] : 0);
}

/** The corner to offer when a refusal still leaves `fallback`; −1 if no offer beats that. */
export function bestCorner({ start, value }: Hulls, bidder: number, fallback: number): number {
  let low = start[bidder];
  let high = start[bidder + 1];
  while (low < high) {
    const middle = (low + high) >>> 1;
    if (value[middle] > fallback) low = middle + 1;
    else high = middle;
  }
  return low > start[bidder] ? low - 1 : -1;
}

/** What the best offer to a bidder adds to `fallback`. */
export function offerGain(hulls: Hulls, bidder: number, fallback: number): number {
  const corner = bestCorner(hulls, bidder, fallback);
  return corner < 0 ? 0 : hulls.survival[corner] * (hulls.price[corner] - fallback);
}
