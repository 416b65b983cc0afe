// A bidder's logit of bidding, and its log price, are each the sum of the weights of the request's rows.
import type { Factor } from './core.js';
import { ABSENT, type Row } from './row.js';
import type { Variance } from './variance.js';

/** One row as a request uses it. */
export interface Term {
  readonly factor: Factor;
  readonly row: Row;
  /** For a signal, the bit that marks the bidders which it lists. Otherwise 0. */
  readonly bit: number;
}

/** What `bit` is for the bidders to which a term applies. */
export const wantedBit = ({ row, bit }: Term): number => (row.value === ABSENT ? 0 : bit);

/** However alike a factor's rows have been, the next may differ. */
const LEAST_PRIOR = 0.002;

export const priorPrecision = ({ squares, weight }: Variance): number =>
  squares > LEAST_PRIOR * weight ? weight / squares : 1 / LEAST_PRIOR;

export const sigmoid = (logit: number): number => 1 / (1 + Math.exp(-logit));
