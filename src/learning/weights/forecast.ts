import { kernel } from '../../kernel/index.js';
import { priors, signals, sums, variances, weights } from '../../kernel/memory.js';
import { MAX_BIDDERS } from '../../market/limits.js';
import { CONTEXTUAL, PLAIN, type View, type ViewNumber } from './core.js';
import type { KnownFacts } from './known-facts.js';
import type { Model } from './model.js';
import { blockOf, SLOT } from './row.js';
import { priorPrecision, wantedBit, type Term } from './sums.js';
import { missingVariance, termsOf } from './terms.js';
import { shrunk, varianceOf, type Variance } from './variance.js';

/** A bidder's noise leans on that of all bidders by this many bids. */
const NOISE_STRENGTH = 10;
const NO_ORIGIN = [0, 0];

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

  for (const term of terms) addTerm(term, number, known + 1);

  const { origin = NO_ORIGIN } = model.core;
  const common = varianceOf(view.priceShock) + missingVariance(terms, number);
  const noises = noisesOf(view, known);
  const count = bidders?.length ?? known;
  const [logit, logPrice, spread] = [roomFor(count), roomFor(count), roomFor(count)];
  for (let j = 0; j < count; j++) {
    const bidder = bidders ? bidders[j] : j;
    const slot = bidder < 0 ? known : bidder;
    logit[j] = origin[0] + sums[2 * slot];
    logPrice[j] = origin[1] + sums[2 * slot + 1];
    spread[j] = Math.sqrt(common + variances[2 * slot + 1] + noises[slot]);
  }
  return { logit, logPrice, spread };
}

/** No bidder's noise changes without that of all bidders, so `usual` tells whether these still hold. */
const knownNoises = new WeakMap<View, { readonly usual: Variance; readonly noises: Float64Array }>();

function noisesOf(view: View, known: number): Float64Array {
  const { squares, weight } = view.noise;
  const found = knownNoises.get(view);
  if (found?.usual.squares === squares && found.usual.weight === weight && found.noises.length === known + 1)
    return found.noises;
  const noises = new Float64Array(known + 1).map((_, bidder) => noiseOf(view, bidder < known ? bidder : -1));
  knownNoises.set(view, { usual: { squares, weight }, noises });
  return noises;
}

function addTerm(term: Term, view: ViewNumber, count: number): void {
  const block = blockOf(term.row, view);
  weights.set(block);
  for (let at = block.length; at < SLOT * (count + 1); at++) weights[at] = 0;
  const own = term.factor.priors[view];
  for (let i = 0; i < priors.length; i++) priors[i] = priorPrecision(own[i]);
  kernel.addWeights(count, term.bit, wantedBit(term));
}

const FRACTIONS = [NaN];
while (FRACTIONS.length < MAX_BIDDERS) FRACTIONS.push(NaN);

/** An array that holds fractions from the start. Any other would be converted, and a typed one is slow to make. */
const roomFor = (count: number): number[] =>
  count <= MAX_BIDDERS ? FRACTIONS.slice(0, count) : new Array<number>(count);
