// A bidder's logit of bidding, and its log price, are each the sum of the weights of the request's rows.
import type { Factor, ViewNumber } from './core.js';
import { ABSENT, blockOf, MISSING, SLOT, type Part, type Row } from './row.js';
import { observe, varianceOf, type Variance } from './variance.js';

/** One row as a request uses it. */
export interface Term {
  readonly factor: Factor;
  readonly row: Row;
  /** For a signal, the bit that marks the bidders which it lists. Otherwise 0. */
  readonly bit: number;
  /** It has learned this auction before, and only explains it now. */
  readonly isFrozen?: boolean;
}

/** What `bit` is for the bidders to which a term applies. */
export const wantedBit = ({ row, bit }: Term): number => (row.value === ABSENT ? 0 : bit);

/** The bidders that sums are about: the first `count` entries. */
export interface Invited {
  readonly count: number;
  readonly bidders: Int32Array;
  readonly signals: Uint16Array;
}

/** How many rows, and bidders of rows, a factor's priors remember. */
export const SHARED_MEMORY = 200;
export const BIDDER_MEMORY = 1_000;
/** However alike a factor's rows have been, the next may differ. */
const LEAST_PRIOR = 0.002;

export const priorPrecision = (prior: Variance): number => 1 / Math.max(LEAST_PRIOR, varianceOf(prior));

export const sigmoid = (logit: number): number => 1 / (1 + Math.exp(-logit));

/** One of the two sums for each bidder of an auction, and the Kalman step that learns from it. */
export class Sums {
  readonly mean: Float64Array;
  /** The uncertainty of a sum: from the bidder's own weights, and from those that all bidders share. */
  readonly ownVariance: Float64Array;
  sharedVariance = 0;

  /** What to learn, for each bidder: how far off the sum was, and the variance of that reading's own noise. */
  readonly error: Float64Array;
  readonly noise: Float64Array;
  /** The share of its evidence that each bidder's weights keep. */
  readonly kept: Float64Array;
  /** After `pool`: the part of the errors that is common to all bidders, and how uncertain that is. */
  common = 0;
  commonVariance = 0;

  readonly #part: Part;
  readonly #ownError: Float64Array;
  readonly #ownTotal: Float64Array;
  #precision = 0;
  #weightedError = 0;

  constructor(part: Part, room: number) {
    this.#part = part;
    [this.mean, this.ownVariance, this.error, this.noise, this.kept, this.#ownError, this.#ownTotal] =
      Array.from({ length: 7 }, () => new Float64Array(room));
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

  /** Splits the errors into a common part and each bidder's own. `shock` is the variance of this auction's luck. */
  pool(count: number, shock: number): void {
    const { error, noise, ownVariance } = this;
    let precision = 0;
    let weightedError = 0;
    for (let j = 0; j < count; j++) {
      const weight = 1 / (noise[j] + ownVariance[j]);
      precision += weight;
      weightedError += weight * error[j];
    }
    this.#precision = precision;
    this.#weightedError = weightedError;
    this.commonVariance = 1 / (1 / (this.sharedVariance + shock) + precision);
    this.common = this.commonVariance * weightedError;
  }

  /** After `pool`: learns how large the shock is. */
  observeShock(shock: Variance, memory: number): void {
    const variance = varianceOf(shock);
    const share = variance / (variance + this.sharedVariance);
    const decided = share * this.commonVariance * this.#precision;
    observe(shock, (share * this.common) ** 2, decided, memory);
  }

  /**
   * After `pool`: moves each weight by its share of the uncertainty. The shared weights hear an auction once,
   * however many bidders it has, and a bidder's weights hear what the other bidders do not explain. Every row that
   * learns must have a block of its own with room for the bidders.
   */
  learn(terms: readonly Term[], view: ViewNumber, invited: Invited, shock: number, sharedKept: number): void {
    if (this.#precision === 0) return;
    const { count, bidders, signals } = invited;
    const { error, noise, ownVariance, kept } = this;
    const [part, ownError, ownTotal] = [this.#part, this.#ownError, this.#ownTotal];
    const commonPrior = 1 / (this.sharedVariance + shock);
    for (let j = 0; j < count; j++) {
      const own = noise[j] + ownVariance[j];
      const variance = 1 / (commonPrior + Math.max(0, this.#precision - 1 / own));
      ownError[j] = error[j] - variance * (this.#weightedError - error[j] / own);
      ownTotal[j] = own + variance;
    }

    for (const term of terms) {
      const { factor, row, bit, isFrozen } = term;
      if (isFrozen) continue;
      const wanted = wantedBit(term);
      const block = row.blocks[view];
      const [sharedPrior, bidderPrior] = [factor.priors[view][part / 2], factor.priors[view][2 + part / 2]];
      const prior = priorPrecision(bidderPrior);
      let squares = 0;
      let decided = 0;
      let listedPrecision = 0;
      let listedError = 0;
      for (let j = 0; j < count; j++) {
        if (bit !== 0) {
          if ((signals[j] & bit) !== wanted) continue;
          listedPrecision += 1 / ownTotal[j];
          listedError += ownError[j] / ownTotal[j];
        }
        const at = SLOT * (bidders[j] + 1) + part;
        const variance = 1 / (block[at] + prior);
        const weight = block[at + 1] * variance;
        const precision = 1 / (ownTotal[j] - variance);
        squares += weight * weight;
        decided += block[at] * variance;
        block[at] = block[at] * kept[j] + precision;
        block[at + 1] = block[at + 1] * kept[j] + precision * (weight + ownError[j]);
      }

      const variance = 1 / (block[part] + priorPrecision(sharedPrior));
      const weight = block[part + 1] * variance;
      // A busy row comes up far more often than a thin one, but is only one more example of how rows differ.
      if (row.value !== MISSING) {
        const share = 1 / row.auctions;
        observe(bidderPrior, share * squares, share * decided, BIDDER_MEMORY);
        observe(sharedPrior, share * weight * weight, share * block[part] * variance, SHARED_MEMORY);
      }
      const precision = bit === 0 ? 1 / (1 / commonPrior + 1 / this.#precision - variance) : listedPrecision;
      if (precision === 0) continue;
      const miss = bit === 0 ? this.#weightedError / this.#precision : listedError / listedPrecision;
      block[part] = block[part] * sharedKept + precision;
      block[part + 1] = block[part + 1] * sharedKept + precision * (weight + miss);
    }
  }
}
