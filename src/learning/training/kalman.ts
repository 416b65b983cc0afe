// The Kalman step of one of the two sums, for the bidders of one auction. It runs several times an auction, so it
// allocates nothing.
import type { ViewNumber } from '../weights/core.js';
import { blockOf, SLOT, type Part } from '../weights/row.js';
import { priorPrecision } from '../weights/sums.js';
import { observe, varianceOf, type Variance } from '../weights/variance.js';
import type { TermList } from './step-terms.js';

/** How many rows, and bidders of rows, a factor's priors remember. */
export const SHARED_PRIOR_MEMORY = 200;
export const BIDDER_PRIOR_MEMORY = 1_000;
/** More than the terms of all the factors that a model can have. */
const TERM_ROOM = 256;

/** The bidders of an auction: the first `count` entries. */
export interface Invited {
  readonly count: number;
  readonly bidders: Int32Array;
  readonly signals: Uint16Array;
}

export class Kalman {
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
  readonly #invited: Invited;
  /** How many of the invited bidders the step is about. */
  #count = 0;
  /** For each bidder: where its weight is in a block. */
  readonly #offsets: Int32Array;
  readonly #ownError: Float64Array;
  readonly #ownTotal: Float64Array;
  /** For each term: the precision of its bidders' prior, and the variance of its shared weight. */
  readonly #priors = new Float64Array(TERM_ROOM);
  readonly #sharedVariances = new Float64Array(TERM_ROOM);
  #precision = 0;
  #weightedError = 0;

  /** `invited` is filled again for each auction. */
  constructor(part: Part, invited: Invited) {
    const room = invited.bidders.length;
    this.#part = part;
    this.#invited = invited;
    this.#offsets = new Int32Array(room);
    this.mean = new Float64Array(room);
    this.ownVariance = new Float64Array(room);
    this.error = new Float64Array(room);
    this.noise = new Float64Array(room);
    this.kept = new Float64Array(room);
    this.#ownError = new Float64Array(room);
    this.#ownTotal = new Float64Array(room);
  }

  /** Begins a step: the sums of the first `count` bidders, as a forecast adds them up. */
  predict({ terms, count: termCount }: TermList, view: ViewNumber, count: number, origin: number): void {
    const { bidders, signals } = this.#invited;
    const { mean, ownVariance } = this;
    const part = this.#part;
    const offsets = this.#offsets;
    for (let j = 0; j < count; j++) {
      mean[j] = ownVariance[j] = 0;
      offsets[j] = SLOT * (bidders[j] + 1) + part;
    }
    let shared = origin;
    let sharedVariance = 0;

    for (let t = 0; t < termCount; t++) {
      const { factor, row, bit, wanted } = terms[t];
      const block = blockOf(row, view);
      const { length } = block;
      const priors = factor.priors[view];
      const prior = (this.#priors[t] = priorPrecision(priors[2 + (part >> 1)]));
      let allVariance = 1 / ((length > 0 ? block[part] : 0) + priorPrecision(priors[part >> 1]));
      let all = length > 0 ? block[part + 1] * allVariance : 0;
      this.#sharedVariances[t] = allVariance;
      if (bit === 0) {
        shared += all;
        sharedVariance += allVariance;
        all = allVariance = 0;
      }
      for (let j = 0; j < count; j++) {
        if (bit !== 0 && (signals[j] & bit) !== wanted) continue;
        const at = offsets[j];
        const variance = 1 / (at < length ? block[at] + prior : prior);
        mean[j] += at < length ? all + block[at + 1] * variance : all;
        ownVariance[j] += allVariance + variance;
      }
    }
    for (let j = 0; j < count; j++) mean[j] += shared;
    this.sharedVariance = sharedVariance;
    this.#count = count;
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
   * however many bidders it has, and a bidder's weights hear what the other bidders do not explain.
   */
  learn(list: TermList, view: ViewNumber, shock: number, sharedKept: number): void {
    const allPrecision = this.#precision;
    if (allPrecision === 0) return;
    const { signals } = this.#invited;
    const { error, noise, ownVariance, kept } = this;
    const count = this.#count;
    const part = this.#part;
    const offsets = this.#offsets;
    const ownError = this.#ownError;
    const ownTotal = this.#ownTotal;
    const commonPrior = 1 / (this.sharedVariance + shock);
    for (let j = 0; j < count; j++) {
      const own = noise[j] + ownVariance[j];
      const variance = 1 / (commonPrior + Math.max(0, allPrecision - 1 / own));
      ownError[j] = error[j] - variance * (this.#weightedError - error[j] / own);
      ownTotal[j] = own + variance;
    }
    const commonTotal = 1 / commonPrior + 1 / allPrecision;
    const commonError = this.#weightedError / allPrecision;

    for (let t = list.firstLearning; t < list.count; t++) {
      const { factor, row, bit, wanted, isFrozen, isMissing } = list.terms[t];
      if (isFrozen) continue;
      const block = row.blocks[view];
      const prior = this.#priors[t];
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
        const at = offsets[j];
        const evidence = block[at];
        const sum = block[at + 1];
        const variance = 1 / (evidence + prior);
        const weight = sum * variance;
        const precision = 1 / (ownTotal[j] - variance);
        squares += weight * weight;
        decided += evidence * variance;
        block[at] = evidence * kept[j] + precision;
        block[at + 1] = sum * kept[j] + precision * (weight + ownError[j]);
      }

      const variance = this.#sharedVariances[t];
      const weight = block[part + 1] * variance;
      // A busy row comes up far more often than a thin one, but is only one more example of how rows differ.
      if (!isMissing) {
        const share = 1 / row.auctions;
        const priors = factor.priors[view];
        observe(priors[2 + (part >> 1)], share * squares, share * decided, BIDDER_PRIOR_MEMORY);
        observe(
          priors[part >> 1],
          share * weight * weight,
          share * block[part] * variance,
          SHARED_PRIOR_MEMORY,
        );
      }
      const precision = bit === 0 ? 1 / (commonTotal - variance) : listedPrecision;
      if (precision === 0) continue;
      const miss = bit === 0 ? commonError : listedError / listedPrecision;
      block[part] = block[part] * sharedKept + precision;
      block[part + 1] = block[part + 1] * sharedKept + precision * (weight + miss);
    }
  }
}
