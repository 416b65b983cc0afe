// Finds the rows of each auction of a log. A value is looked up once a log, so an auction costs no string and no map.
import type { BidLog } from '../input/bid-log.js';
import { admitFactor, admitRow, recentAuctions } from '../weights/budget.js';
import { CONTEXTUAL, type Factor, type ViewNumber } from '../weights/core.js';
import type { Model } from '../weights/model.js';
import { MISSING } from '../weights/row.js';
import { canBeMissing, isContext, type Fact } from '../weights/terms.js';
import { LogFacts, type Lookup } from './log-facts.js';
import { StepTerm, TermList } from './step-terms.js';

/** Whether this fact of this auction has been learned before. */
export type IsCounted = (auction: number, fact: Fact) => boolean;

/** A factor of the model, and what the auction at hand gives of it: one value, or a signal's two. */
interface FactorTerms {
  readonly factor: Factor;
  readonly isContext: boolean;
  readonly missing: StepTerm | undefined;
  given: StepTerm | undefined;
  alsoGiven: StepTerm | undefined;
}

export class LogTerms {
  /** Whether the root has learned the auction at hand before. */
  isRepeat = false;
  readonly #model: Model;
  readonly #facts: LogFacts;
  readonly #isCounted: IsCounted | undefined;
  /** In the model's order. */
  #factors: FactorTerms[] = [];
  #generation = 0;
  readonly #list = new TermList();

  constructor(model: Model, log: BidLog, isCounted: IsCounted | undefined) {
    this.#model = model;
    this.#facts = new LogFacts(log);
    this.#isCounted = isCounted;
    this.forget();
  }

  /** Call when the model has lost rows, or its factors have changed. */
  forget(): void {
    const model = this.#model;
    this.#generation++;
    this.#factors = model.core.factors.map((factor, place) => {
      const row = canBeMissing(factor) ? model.row(factor.key, MISSING) : undefined;
      const missing = row && new StepTerm(factor, row, 0, place);
      return { factor, isContext: isContext(factor), missing, given: undefined, alsoGiven: undefined };
    });
  }

  /** Makes this the auction at hand, and counts it in its rows. Returns false if nothing of it is new. */
  read(auction: number): boolean {
    this.#facts.read(auction);
    const { lookups, count } = this.#facts;
    const isCounted = this.#isCounted;
    if (isCounted && lookups.slice(0, count).every(({ fact }) => isCounted(auction, fact))) return false;
    this.isRepeat = isCounted?.(auction, lookups[0].fact) ?? false;
    for (let i = 0; i < count; i++) {
      if (lookups[i].generation === this.#generation || this.#model.factor(lookups[i].fact.key)) continue;
      this.#admitFactors(auction);
      break;
    }

    const factors = this.#factors;
    for (let place = 0; place < factors.length; place++)
      factors[place].given = factors[place].alsoGiven = undefined;
    const now = this.#model.auctions;
    for (let i = 0; i < count; i++) {
      const lookup = lookups[i];
      const isFrozen = isCounted?.(auction, lookup.fact) ?? false;
      const term = lookup.generation === this.#generation ? lookup.term : this.#find(lookup, isFrozen);
      if (!term) continue;
      const { factor, row, place } = term;
      factor.seenAt = now;
      term.isFrozen = isFrozen;
      if (factors[place].given) factors[place].alsoGiven = term;
      else factors[place].given = term;
      if (isFrozen) continue;
      term.markChanged(this.#model);
      row.recent = recentAuctions(row, now) + 1;
      row.at = now;
      row.auctions++;
    }
    return true;
  }

  /** The terms of the auction at hand in one view, as `termsOf` gives them. The list lasts until the next call. */
  inView(view: ViewNumber): TermList {
    const list = this.#list.clear();
    for (const { isContext, missing, given, alsoGiven } of this.#factors) {
      if (isContext && view !== CONTEXTUAL) continue;
      if (given) list.add(given);
      else if (missing) {
        missing.isFrozen = this.isRepeat;
        list.add(missing);
      }
      if (alsoGiven) list.add(alsoGiven);
    }
    return list;
  }

  /** The term that stands in for this one. */
  missingFor({ place }: StepTerm): StepTerm | undefined {
    return this.#factors[place].missing;
  }

  /** New factors join the model in an order that is not that of a request's fields. */
  #admitFactors(auction: number): void {
    const model = this.#model;
    const facts = this.#facts.lookups.slice(0, this.#facts.count).map(({ fact }) => fact);
    const context = facts
      .filter(isContext)
      .sort((one, other) => +(one.key > other.key) - +(one.key < other.key));
    let isChanged = false;
    for (const fact of [...facts.filter((fact) => !isContext(fact)), ...context]) {
      const known = model.factor(fact.key);
      const factor = known ?? (this.#isCounted?.(auction, fact) ? undefined : admitFactor(model, fact));
      if (factor) factor.seenAt = model.auctions;
      isChanged ||= factor !== known;
    }
    if (isChanged) this.forget();
  }

  #find(lookup: Lookup, isFrozen: boolean): StepTerm | undefined {
    const model = this.#model;
    const { key, value } = lookup.fact;
    const factor = model.factor(key);
    if (!factor) return undefined;
    factor.seenAt = model.auctions;
    const row = isFrozen ? model.row(key, value) : admitRow(model, factor, value);
    if (!row) return undefined;
    lookup.generation = this.#generation;
    return (lookup.term = new StepTerm(factor, row, lookup.bit, model.core.factors.indexOf(factor)));
  }
}
