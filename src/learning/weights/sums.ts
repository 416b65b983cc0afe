// A bidder's logit of bidding, and its log price, are each the sum of the weights of the request's rows.
import type { Factor, ViewNumber } from './core.js';
import { ABSENT, blockOf, MISSING, SLOT, type Part, type Row } from './row.js';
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

/** The bidders that sums are about: the first `count` entries. */
export interface Invited {
  readonly count: number;
  readonly bidders: Int32Array;
  readonly signals: Uint16Array;
}

/** However alike a factor's rows have been, the next may differ. */
const LEAST_PRIOR = 0.002;

export const priorPrecision = ({ squares, weight }: Variance): number =>
  squares > LEAST_PRIOR * weight ? weight / squares : 1 / LEAST_PRIOR;

export const sigmoid = (logit: number): number => 1 / (1 + Math.exp(-logit));

/** One of the two sums for each bidder of an auction. */
export class Sums {
  readonly mean: Float64Array;
  /** The uncertainty of a sum: from the bidder's own weights, and from those that all bidders share. */
  readonly ownVariance: Float64Array;
  sharedVariance = 0;
  readonly #part: Part;

  constructor(part: Part, room: number) {
    this.#part = part;
    this.mean = new Float64Array(room);
    this.ownVariance = new Float64Array(room);
  }

  gather(terms: readonly Term[], view: ViewNumber, invited: Invited, origin: number): void {
    const { count, bidders, signals } = invited;
    const { mean, ownVariance } = this;
    const part = this.#part;
    for (let j = 0; j < count; j++) mean[j] = ownVariance[j] = 0;
    let shared = origin;
    this.sharedVariance = 0;

    for (const term of terms) {
      const { factor, row, bit } = term;
      const wanted = wantedBit(term);
      const block = blockOf(row, view);
      const priors = factor.priors[view];
      const prior = priorPrecision(priors[2 + part / 2]);
      let allVariance = 1 / ((block.length > 0 ? block[part] : 0) + priorPrecision(priors[part / 2]));
      let all = block.length > 0 ? block[part + 1] * allVariance : 0;
      if (bit === 0) {
        shared += all;
        this.sharedVariance += allVariance;
        all = allVariance = 0;
      }
      for (let j = 0; j < count; j++) {
        if (bit !== 0 && (signals[j] & bit) !== wanted) continue;
        const at = SLOT * (bidders[j] + 1) + part;
        const isThere = at < block.length;
        const variance = 1 / (isThere ? block[at] + prior : prior);
        mean[j] += isThere ? all + block[at + 1] * variance : all;
        ownVariance[j] += allVariance + variance;
      }
    }
    for (let j = 0; j < count; j++) mean[j] += shared;
  }
}
