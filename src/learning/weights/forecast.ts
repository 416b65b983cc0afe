import { MAX_BIDDERS } from '../../market/limits.js';
import { featuresIn } from '../context/log-context.js';
import type { RequestContext } from '../context/schema.js';
import { CONTEXTUAL, PLAIN, type View } from './core.js';
import type { Model } from './model.js';
import { blockOf, levelsOf, PRICE, RATE, SLOT } from './row.js';
import { Sums, wantedBit, type Term } from './sums.js';
import {
  featureFact,
  isContext,
  missingVariance,
  segmentFacts,
  signalFacts,
  termsOf,
  type Fact,
} from './terms.js';
import { shrunk, varianceOf } from './variance.js';

/** A bidder's noise leans on that of all bidders by this many bids. */
const NOISE_STRENGTH = 10;

/** The number for a bidder that the model lacks. No row has a slot for it, so it gets the shared weights alone. */
export const STRANGER = MAX_BIDDERS;

/** What the weights expect of each bidder in one request. Plain data. */
export interface Forecast {
  readonly logit: Float64Array;
  readonly logPrice: Float64Array;
  /** The deviation of the log price, the model's own uncertainty included. */
  readonly spread: Float64Array;
}

/** The rows that a request has in the model. What the model has never seen is not among them. */
export interface KnownFacts {
  readonly terms: readonly Term[];
  readonly hasContext: boolean;
  /** The deepest level of the segment that has a row. */
  readonly depth: number;
  /** By bidder of the model: a bit for each signal that is true. */
  readonly signals: Uint16Array;
}

export function knownFacts(model: Model, segment: string, context: RequestContext = {}): KnownFacts {
  const terms: Term[] = [];
  const add = ({ key, value }: Fact, bit = 0): Term | undefined => {
    const [factor, row] = [model.factor(key), model.row(key, value)];
    if (!factor || !row) return undefined;
    return terms.find((term) => term.row === row) ?? terms[terms.push({ factor, row, bit }) - 1];
  };
  for (const fact of segmentFacts(levelsOf(segment))) add(fact);
  for (const { name, value } of featuresIn(context).values()) add(featureFact(name, value));

  const signals = new Uint16Array(model.core.bidders.length);
  Object.entries(context.bidderSignals ?? {}).forEach(([name, listed], index) => {
    const bit = signalFacts(name)
      .flatMap((fact) => add(fact, 1 << index) ?? [])
      .at(0)?.bit;
    if (bit === undefined) return;
    for (const id of listed) {
      const number = model.numberOf(id);
      if (number >= 0) signals[number] |= bit;
    }
  });
  return {
    terms,
    hasContext: terms.some(({ factor }) => isContext(factor)),
    depth: Math.max(0, ...terms.map(({ factor }) => factor.depth)),
    signals,
  };
}

export function noiseOf(view: View, bidder: number): number {
  const usual = varianceOf(view.noise);
  return bidder === STRANGER ? usual : shrunk(view.noiseOf[bidder], usual, NOISE_STRENGTH);
}

export function viewFor(model: Model, { hasContext }: KnownFacts): View {
  return model.core.views[hasContext ? CONTEXTUAL : PLAIN];
}

/** `bidders` are numbers in the model. */
export function forecast(model: Model, facts: KnownFacts, bidders: Int32Array): Forecast {
  const number = facts.hasContext ? CONTEXTUAL : PLAIN;
  const view = viewFor(model, facts);
  const terms = termsOf(model, number, facts.terms);
  const count = bidders.length;
  const signals = new Uint16Array(count);
  for (let j = 0; j < count; j++) signals[j] = facts.signals[bidders[j]];

  const [rateOrigin, priceOrigin] = model.core.origin ?? [0, 0];
  const [rate, price] = [new Sums(RATE, count), new Sums(PRICE, count)];
  rate.gather(terms, number, { count, bidders, signals }, rateOrigin);
  price.gather(terms, number, { count, bidders, signals }, priceOrigin);
  const common = price.sharedVariance + varianceOf(view.priceShock) + missingVariance(terms, number);
  const spread = price.ownVariance.map((own, j) => Math.sqrt(own + common + noiseOf(view, bidders[j])));
  return { logit: rate.mean, logPrice: price.mean, spread };
}

/** What one invitation tells of a logit, for a bidder that bids now and then. */
const USUAL_INFORMATION = 0.05;

/** About how many invitations each bidder's forecast rests on: those of its least known row, prior included. */
export function invitationsBehind(model: Model, facts: KnownFacts, bidders: Int32Array): number[] {
  const view = facts.hasContext ? CONTEXTUAL : PLAIN;
  const invitations = Array.from(bidders, (bidder) => model.core.bidders.at(bidder)?.invitations ?? 0);
  for (const term of facts.terms) {
    const { factor, row, bit } = term;
    const block = blockOf(row, view);
    const prior = 1 / varianceOf(factor.priors[view][2]);
    for (let j = 0; j < bidders.length; j++) {
      if (bit !== 0 && (facts.signals[bidders[j]] & bit) !== wantedBit(term)) continue;
      const at = SLOT * (bidders[j] + 1) + RATE;
      const precision = at < block.length ? block[at] + prior : prior;
      invitations[j] = Math.min(invitations[j], precision / USUAL_INFORMATION);
    }
  }
  return invitations;
}
