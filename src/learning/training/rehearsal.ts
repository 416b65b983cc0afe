// A request may lack a value, or have one that the model has never seen. So now and then the model hides one value
// of an auction, and the row for a missing value learns the auction in its place.
import type { Factor, ViewNumber } from '../weights/core.js';
import type { Model } from '../weights/model.js';
import { observe } from '../weights/variance.js';
import type { LogTerms } from './log-terms.js';
import { TermList, type StepTerm } from './step-terms.js';
import { Stepper, type Outcome } from './step.js';

/** Past its first auctions, the model rehearses in one auction out of this many. */
const INTERVAL = 3;
const FIRST_AUCTIONS = 2_000;
/** The width of prices without a value remembers this many bids. */
const MISSING_MEMORY = 2_000;

export class Rehearsal {
  readonly #model: Model;
  readonly #terms: LogTerms;
  readonly #outcome: Outcome;
  readonly #stepper: Stepper;
  readonly #without = new TermList();

  constructor(model: Model, terms: LogTerms, outcome: Outcome) {
    this.#model = model;
    this.#terms = terms;
    this.#outcome = outcome;
    this.#stepper = new Stepper(outcome);
  }

  /** Call before `list` learns the auction. Returns the factor that it hid, if this is a turn for one. */
  rehearse(view: ViewNumber, list: TermList, turn: number): Factor | undefined {
    if (turn >= FIRST_AUCTIONS && turn % INTERVAL !== 0) return undefined;
    const hidden = this.#choose(list, turn);
    const missing = hidden && this.#terms.missingFor(hidden);
    if (!missing) return undefined;
    const { factor } = missing;

    const without = this.#without.clear();
    for (let t = 0; t < list.count; t++)
      if (!goesWith(list.terms[t].factor, factor)) without.add(list.terms[t]);
    without.firstLearning = without.count;
    missing.isFrozen = false;
    without.add(missing);
    without.prepare(this.#model, view);
    this.#stepper.step(this.#model.core, view, without);
    return factor;
  }

  /** Learns how much wider prices are without the hidden value, from the log prices that were expected with it. */
  compare(hidden: Factor, view: ViewNumber, expected: Float64Array): void {
    for (let j = 0; j < this.#outcome.bids; j++) {
      const shift = expected[j] - this.#stepper.price.mean[j];
      observe(hidden.whenMissing[view], shift * shift, 1, MISSING_MEMORY);
    }
  }

  /** Each value has its turn. The hash keeps that out of step with any cycle in the log. */
  #choose({ terms, count }: TermList, turn: number): StepTerm | undefined {
    let choices = 0;
    for (let t = 0; t < count; t++) if (this.#canHide(terms[t])) choices++;
    if (choices === 0) return undefined;
    let skipped = (Math.imul(turn, 0x9e3779b1) >>> 8) % choices;
    for (let t = 0; ; t++) if (this.#canHide(terms[t]) && skipped-- === 0) return terms[t];
  }

  #canHide(term: StepTerm): boolean {
    const { isFrozen, isMissing, wanted, bit } = term;
    return !isFrozen && !isMissing && wanted === bit && this.#terms.missingFor(term) !== undefined;
  }
}

/** A level takes along the paths that lead through it. */
function goesWith(factor: Factor, hidden: Factor): boolean {
  return (
    factor === hidden || (hidden.type === 'level' && factor.type === 'path' && factor.depth >= hidden.depth)
  );
}
