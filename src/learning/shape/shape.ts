import { normalTail } from '../../market/normal.js';

/** Bids are counted in bins of deviations from their bidder's usual log price. One past either end counts at that end. */
export const LOWEST = -5;
export const BINS_A_DEVIATION = 8;
export const BINS = 68;

/** How bids fall around what the weights expect, for all bidders alike. Plain JSON. */
export interface Shape {
  /** The chance of each hidden class of auction. */
  readonly shares: readonly number[];
  /** How many times the expected bids each class has. */
  readonly rates: readonly number[];
  /** For each class, and each of the BINS + 1 edges: the chance that a bid lies above it. */
  readonly survival: readonly (readonly number[])[];
}

const edgeOf = (bin: number): number => LOWEST + bin / BINS_A_DEVIATION;

export function binOf(deviations: number): number {
  return Math.max(0, Math.min(BINS - 1, Math.floor((deviations - LOWEST) * BINS_A_DEVIATION)));
}

const NORMAL = Array.from({ length: BINS + 1 }, (_, edge) =>
  edge === 0 ? 1 : edge === BINS ? 0 : normalTail(edgeOf(edge)),
);

/** Independent log-normal bids: what is assumed until bids show otherwise. */
export const FLAT_SHAPE: Shape = { shares: [1], rates: [1], survival: [NORMAL] };

/** The deviations under which this share of all bids lie. */
export function quantileOf({ shares, rates, survival }: Shape, share: number): number {
  const above = (edge: number): number =>
    shares.reduce((sum, own, c) => sum + own * rates[c] * survival[c][edge], 0);
  const wanted = (1 - share) * above(0);
  let [low, high] = [0, BINS];
  while (high - low > 1) {
    const middle = (low + high) >> 1;
    if (above(middle) > wanted) low = middle;
    else high = middle;
  }
  return edgeOf(high);
}
