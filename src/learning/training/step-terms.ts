import type { Factor, ViewNumber } from '../weights/core.js';
import type { Model } from '../weights/model.js';
import { MISSING, SLOT, type Row } from '../weights/row.js';
import { wantedBit, type Term } from '../weights/sums.js';

/** A term as learning uses it, from one auction to the next. */
export class StepTerm implements Term {
  readonly factor: Factor;
  readonly row: Row;
  readonly bit: number;
  /** What `bit` is for the bidders to which it applies. */
  readonly wanted: number;
  readonly isMissing: boolean;
  /** Its factor's place in the model. */
  readonly place: number;
  /** It has learned this auction before, and only explains it now. */
  isFrozen = false;
  #isMarked = false;

  constructor(factor: Factor, row: Row, bit: number, place: number) {
    this.factor = factor;
    this.row = row;
    this.bit = bit;
    this.wanted = wantedBit({ factor, row, bit });
    this.isMissing = row.value === MISSING;
    this.place = place;
  }

  /** Call before its row changes. */
  markChanged(model: Model): void {
    if (this.#isMarked) return;
    this.#isMarked = true;
    model.markChanged(this.row);
  }
}

/** The terms of one step: the first `count`. It is filled again for each step. */
export class TermList {
  readonly terms: StepTerm[] = [];
  count = 0;
  /** The terms before this one only explain the auction. */
  firstLearning = 0;

  clear(): this {
    this.count = this.firstLearning = 0;
    return this;
  }

  add(term: StepTerm): void {
    this.terms[this.count++] = term;
  }

  /** Gives each row that learns a block of its own, with room for every bidder. Returns whether any learns. */
  prepare(model: Model, view: ViewNumber): boolean {
    const length = SLOT * (model.core.bidders.length + 1);
    let isLearning = false;
    for (let t = this.firstLearning; t < this.count; t++) {
      const term = this.terms[t];
      if (term.isFrozen) continue;
      isLearning = true;
      term.markChanged(model);
      if (term.row.blocks[view].length < length) model.blockToChange(term.row, view);
    }
    return isLearning;
  }
}
