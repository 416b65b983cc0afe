// One auction's step of learning in one view: a diagonal Kalman filter on each of the two sums.
import type { Residuals } from '../shape/residuals.js';
import type { Core, View, ViewNumber } from '../weights/core.js';
import { noiseOf } from '../weights/forecast.js';
import { PRICE_MEMORY, RATE_MEMORY, SHARED_WEIGHT_MEMORY } from '../weights/memories.js';
import { PRICE, RATE } from '../weights/row.js';
import { sigmoid } from '../weights/sums.js';
import { Kalman, type Invited } from './kalman.js';
import type { TermList } from './step-terms.js';
import { ORDINARY_DEVIATIONS, widenPriors, type Surprise } from './surprises.js';
import { observe, varianceOf } from '../weights/variance.js';

const SHOCK_MEMORY = 500;
const NOISE_MEMORY = 300;
/** One auction moves a bidder's logit, and that of all bidders, by no more than about this. */
const LONGEST_STEP = 4;
const LONGEST_COMMON_STEP = 1.5;
const LEAST_INFORMATION = 1e-7;

/** The bidders invited to one auction. Those that bid come first. */
export interface Outcome extends Invited {
  readonly bids: number;
  readonly logPrice: Float64Array;
  /** −∞ for no floor, and for a bidder that ignores floors. */
  readonly logFloor: Float64Array;
  readonly hasFloor: boolean;
  /** How many no-bids each one stands for, where only a share of them is learned. */
  readonly noBidWeight: number;
}

const density = (z: number): number => Math.exp(-0.5 * z * z) / Math.sqrt(2 * Math.PI);

/** Pr[Z ≥ z] to 1e-5 (Abramowitz and Stegun 26.2.16). `normalTail` is exact, and many times slower. */
function roughTail(z: number): number {
  const t = 1 / (1 + 0.33267 * Math.abs(z));
  const tail = density(z) * t * (0.4361836 + t * (-0.1201676 + t * 0.937298));
  return z < 0 ? 1 - tail : tail;
}

/** How much wider log prices are for the values that are missing. */
function missingVariance({ terms, count }: TermList, view: ViewNumber): number {
  let variance = 0;
  for (let t = 0; t < count; t++)
    if (terms[t].isMissing) variance += varianceOf(terms[t].factor.whenMissing[view]);
  return variance;
}

export class Stepper {
  readonly price: Kalman;
  readonly #rate: Kalman;
  readonly #outcome: Outcome;
  readonly #chance: Float64Array;
  /** For each bidder: the variance of its noise, and the gradient that a no-bid gives its log. */
  readonly #noise: Float64Array;
  readonly #noisePull: Float64Array;
  readonly #visible: Float64Array;

  /** `outcome` is filled again for each auction. */
  constructor(outcome: Outcome) {
    const room = outcome.bidders.length;
    this.#outcome = outcome;
    this.price = new Kalman(PRICE, outcome);
    this.#rate = new Kalman(RATE, outcome);
    this.#chance = new Float64Array(room);
    this.#noise = new Float64Array(room);
    this.#noisePull = new Float64Array(room);
    this.#visible = new Float64Array(room);
  }

  /** `terms` must be prepared. Without `residuals` the auction is a rehearsal, from which only the weights learn. */
  step(core: Core, number: ViewNumber, terms: TermList, residuals?: Residuals): void {
    const view = core.views[number];
    const outcome = this.#outcome;
    const rate = this.#rate;
    const { price } = this;
    const { count, bids, bidders } = outcome;
    const priceOrigin = core.origin?.[1] ?? 0;
    // Without a floor, a no-bid says nothing of price.
    const priced = outcome.hasFloor ? count : bids;
    rate.predict(terms, number, count, core.origin?.[0] ?? 0);
    if (priced > 0) price.predict(terms, number, priced, priceOrigin);
    for (let j = 0; j < count; j++) this.#chance[j] = sigmoid(rate.mean[j]);
    for (let j = 0; j < priced; j++) this.#noise[j] = noiseOf(view, bidders[j]);
    const missing = missingVariance(terms, number);
    const priceShock = varianceOf(view.priceShock) + missing;
    const rateShock = varianceOf(view.rateShock);

    this.#score(outcome, priceShock + price.sharedVariance, residuals);
    const surprises = residuals && this.#surprisesOf(outcome, priceShock);
    if (surprises && widenPriors(terms.terms.slice(0, terms.count), number, outcome, surprises))
      price.predict(terms, number, priced, priceOrigin);
    this.#readRates(outcome, rateShock);
    rate.learn(terms, number, rateShock, 1 - 1 / SHARED_WEIGHT_MEMORY);
    if (residuals) rate.observeShock(view.rateShock, SHOCK_MEMORY);
    if (priced === 0) return;

    this.#readBids(outcome, priceShock);
    if (outcome.hasFloor) this.#readNoBids(outcome, priceShock);
    price.learn(terms, number, priceShock, bids > 0 ? 1 - 1 / SHARED_WEIGHT_MEMORY : 1);
    if (!residuals) return;
    price.sharedVariance += missing;
    price.observeShock(view.priceShock, SHOCK_MEMORY);
    this.#observeNoise(view, priced);
  }

  #observeNoise(view: View, priced: number): void {
    const { bids, bidders } = this.#outcome;
    const { price } = this;
    for (let j = 0; j < priced; j++) {
      const noise = this.#noise[j];
      const total = noise + price.ownVariance[j];
      let squares = noise * this.#noisePull[j];
      let weight = 0;
      if (j < bids) {
        const limit = ORDINARY_DEVIATIONS ** 2 * (total + price.commonVariance);
        squares = (noise / total) ** 2 * Math.min(limit, (price.error[j] - price.common) ** 2);
        weight =
          (noise / total) * Math.max(0, 1 - price.commonVariance / (price.noise[j] + price.ownVariance[j]));
      }
      observe(view.noiseOf[bidders[j]], squares, weight, NOISE_MEMORY);
      observe(view.noise, squares, weight, 10 * NOISE_MEMORY);
    }
  }

  /** Notes how likely each bid was to meet its floor, and what the auction looked like before it was learned. */
  #score(outcome: Outcome, commonVariance: number, residuals: Residuals | undefined): void {
    const { count, bids, logPrice, logFloor, noBidWeight } = outcome;
    const { mean, ownVariance } = this.price;
    const noise = this.#noise;
    let open = 0;
    let floored = 0;
    let floors = 0;
    let floorSquares = 0;
    for (let j = 0; j < count; j++) {
      const expected = this.#chance[j] * (j < bids ? 1 : noBidWeight);
      this.#visible[j] = 1;
      if (logFloor[j] === -Infinity) {
        open += expected;
        continue;
      }
      const z = (logFloor[j] - mean[j]) / Math.sqrt(noise[j] + ownVariance[j] + commonVariance);
      this.#visible[j] = roughTail(z);
      floored += expected;
      floors += expected * z;
      floorSquares += expected * z * z;
    }
    if (!residuals) return;
    const floor = floored > 0 ? floors / floored : 0;
    const floorVariance = floored > 0 ? Math.max(0, floorSquares / floored - floor ** 2) : 0;
    residuals.addAuction({ open, floored, floor, floorVariance }, bids);
    for (let j = 0; j < bids; j++)
      residuals.addBid((logPrice[j] - mean[j]) / Math.sqrt(noise[j] + ownVariance[j] + commonVariance));
  }

  #surprisesOf({ bids, logPrice }: Outcome, shock: number): Surprise[] | undefined {
    const { mean, ownVariance, sharedVariance } = this.price;
    let surprises: Surprise[] | undefined;
    for (let j = 0; j < bids; j++) {
      const miss = logPrice[j] - mean[j];
      const limit = ORDINARY_DEVIATIONS * Math.sqrt(this.#noise[j] + ownVariance[j] + sharedVariance + shock);
      if (Math.abs(miss) > limit) (surprises ??= []).push({ bid: j, miss, limit });
    }
    return surprises;
  }

  #readBids({ bids, logPrice }: Outcome, shock: number): void {
    const { price } = this;
    for (let j = 0; j < bids; j++) {
      const error = (price.error[j] = logPrice[j] - price.mean[j]);
      const explained = price.ownVariance[j] + price.sharedVariance + shock;
      price.noise[j] = Math.max(this.#noise[j], (error / ORDINARY_DEVIATIONS) ** 2 - explained);
      price.kept[j] = 1 - 1 / PRICE_MEMORY;
    }
    price.pool(bids, shock);
  }

  /** A no-bid under a floor f has the chance 1 − ρ·S(f). Its slope and curve in the log price make a reading of it. */
  #readNoBids({ count, bids, logFloor, noBidWeight }: Outcome, shock: number): void {
    const { price } = this;
    for (let j = bids; j < count; j++) {
      price.kept[j] = 1;
      price.error[j] = this.#noisePull[j] = 0;
      price.noise[j] = Infinity;
      if (logFloor[j] === -Infinity) continue;
      const variance = this.#noise[j] + price.ownVariance[j] + price.commonVariance;
      const spread = Math.sqrt(variance);
      const z = (logFloor[j] - price.mean[j] - price.common) / spread;
      const chance = this.#chance[j];
      const hazard = (chance * density(z)) / Math.max(LEAST_INFORMATION, 1 - chance * roughTail(z));
      const information = Math.max(LEAST_INFORMATION, hazard * Math.max(hazard + z, 0.25));
      price.error[j] = price.common - (spread * hazard) / information;
      price.noise[j] = variance / (information * noBidWeight);
      this.#noisePull[j] = (-hazard * z * noBidWeight * this.#noise[j]) / variance;
    }
    price.pool(count, shock);
  }

  #readRates({ count, bids, noBidWeight }: Outcome, shock: number): void {
    const rate = this.#rate;
    for (let j = 0; j < count; j++) {
      const chance = this.#chance[j];
      const visible = this.#visible[j];
      const unseen = Math.max(LEAST_INFORMATION, 1 - chance * visible);
      // Under a floor, a no-bid may be a bid that was too low.
      const slope = (j < bids ? 1 : (chance * (1 - visible)) / unseen) - chance;
      const curve = (chance * (1 - chance) ** 2 * visible) / unseen;
      const uncertainty = rate.ownVariance[j] + rate.sharedVariance + shock;
      const information = Math.max(
        LEAST_INFORMATION,
        curve,
        Math.abs(slope) / LONGEST_STEP - 1 / uncertainty,
      );
      const weight = j < bids ? 1 : noBidWeight;
      rate.error[j] = slope / information;
      rate.noise[j] = 1 / (information * weight);
      rate.kept[j] = 1 - Math.min(0.5, (weight * visible) / RATE_MEMORY);
    }
    rate.pool(count, shock);
    // Many unlikely bids at once would overshoot, since the curve steepens on the way.
    const excess = Math.abs(rate.common) / LONGEST_COMMON_STEP;
    if (excess <= 1) return;
    for (let j = 0; j < count; j++) rate.error[j] /= excess;
    rate.pool(count, shock);
  }
}
