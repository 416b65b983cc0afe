import { kernel } from '../../kernel/index.js';
import { signals, sums, variances, weights } from '../../kernel/memory.js';
import { CONTEXTUAL, PLAIN, type View, type ViewNumber } from './core.js';
import type { KnownFacts } from './known-facts.js';
import type { Model } from './model.js';
import { blockOf, PRICE, RATE, SLOT } from './row.js';
import { priorPrecision, wantedBit, type Term } from './sums.js';
import { missingVariance, termsOf } from './terms.js';
import { shrunk, varianceOf } from './variance.js';

export { knownFacts, type KnownFacts } from './known-facts.js';

/** A bidder's noise leans on that of all bidders by this many bids. */
const NOISE_STRENGTH = 10;

/** What the weights expect of each bidder in one request. Plain data, in arrays that are cheap to make. */
export interface Forecast {
  readonly logit: readonly number[];
  readonly logPrice: readonly number[];
  /** The deviation of the log price, the model's own uncertainty included. */
  readonly spread: readonly number[];
}

export function noiseOf(view: View, bidder: number): number {
  const usual = varianceOf(view.noise);
  return bidder < 0 ? usual : shrunk(view.noiseOf[bidder], usual, NOISE_STRENGTH);
}

export function viewFor(model: Model, { hasContext }: KnownFacts): View {
  return model.core.views[hasContext ? CONTEXTUAL : PLAIN];
}

/** `bidders` are numbers in the model, by default all. One that it lacks, −1, gets the shared weights alone. */
export function forecast(model: Model, facts: KnownFacts, bidders?: ArrayLike<number>): Forecast {
  const number = facts.hasContext ? CONTEXTUAL : PLAIN;
  const view = viewFor(model, facts);
  const terms = termsOf(model, number, facts.terms);
  const known = model.core.bidders.length;
  // One more slot stands for every bidder that the model lacks.
  sums.fill(0, 0, 2 * known + 2);
  variances.fill(0, 0, 2 * known + 2);
  for (let i = 0; i <= known; i++) signals[i] = i < known ? facts.signals[i] : 0;

  shared.logit = model.core.origin?.[0] ?? 0;
  shared.logPrice = model.core.origin?.[1] ?? 0;
  shared.variance = varianceOf(view.priceShock) + missingVariance(terms, number);
  for (const term of terms) addTerm(term, number, known + 1);

  const count = bidders?.length ?? known;
  const logit = new Array<number>(count);
  const logPrice = new Array<number>(count);
  const spread = new Array<number>(count);
  for (let j = 0; j < count; j++) {
    const bidder = bidders ? bidders[j] : j;
    const at = 2 * (bidder < 0 ? known : bidder);
    logit[j] = shared.logit + sums[at];
    logPrice[j] = shared.logPrice + sums[at + 1];
    spread[j] = Math.sqrt(shared.variance + variances[at + 1] + noiseOf(view, bidder));
  }
  return { logit, logPrice, spread };
}

/** The part of the sums in hand that every bidder has. */
const shared = { logit: 0.5, logPrice: 0.5, variance: 0.5 };

function addTerm(term: Term, view: ViewNumber, count: number): void {
  const { bit } = term;
  const wanted = wantedBit(term);
  const priors = term.factor.priors[view];
  const block = blockOf(term.row, view);
  weights.set(block);
  for (let at = block.length; at < SLOT * (count + 1); at++) weights[at] = 0;
  kernel.addWeights(count, priorPrecision(priors[2]), priorPrecision(priors[3]), bit, wanted);

  const logit = weights[RATE + 1] / (weights[RATE] + priorPrecision(priors[0]));
  const variance = 1 / (weights[PRICE] + priorPrecision(priors[1]));
  const logPrice = weights[PRICE + 1] * variance;
  if (bit === 0) {
    shared.logit += logit;
    shared.logPrice += logPrice;
    shared.variance += variance;
    return;
  }
  // A signal's shared weights are shared only by the bidders that it applies to.
  for (let i = 0; i < count; i++) {
    const applies = +((signals[i] & bit) === wanted);
    sums[2 * i] += applies * logit;
    sums[2 * i + 1] += applies * logPrice;
    variances[2 * i + 1] += applies * variance;
  }
}
