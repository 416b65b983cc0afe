import type { BidLog } from '../input/bid-log.js';
import type { Core } from '../weights/core.js';
import type { Model } from '../weights/model.js';
import type { ModelChanges } from '../weights/records.js';
import { SLOT, type Row } from '../weights/row.js';
import { Sightings } from '../weights/sightings.js';
import { isSameLargeCorrection } from './corrections.js';
import { Exposure } from './exposure.js';
import { mergeCores, mergeLearnerStates } from './merge-core.js';
import { mergeRow, renumberRow, type Sides } from './merge-row.js';

/**
 * One log that is learned into a copy of the model while others learn theirs. It remembers what the copy began
 * from, so that their changes can be put under its own, as often as they come. Make it just before learning.
 */
export class Draft {
  readonly #model: Model;
  readonly #log: BidLog;
  /** Each row that the log has changed, as the store has it. */
  readonly #rows: Map<Row, Row>;
  #core: Core;
  #sightings: Sightings;
  #exposure: Exposure | undefined;

  constructor(model: Model, log: BidLog) {
    this.#model = model;
    this.#log = log;
    this.#rows = model.keepOriginals();
    this.#core = structuredClone(model.core);
    const { counts, added } = model.learnerState().sightings;
    this.#sightings = new Sightings(counts.slice(), added);
  }

  /**
   * Makes the model about what it would be had it learned the log after `changes`. Where that cannot be done
   * it returns false, and the model must be thrown away.
   */
  rebase(changes: ModelChanges): boolean {
    if (changes.core && !this.#rebaseCore(changes.core)) return false;
    const model = this.#model;
    if (changes.learner) {
      mergeLearnerStates(this.#sightings, model.learnerState(), changes.learner);
      this.#sightings = changes.learner.sightings;
    }
    const contested: (Sides<Row> & { name: string })[] = [];
    for (const [name, theirs] of changes.rows) {
      const mine = theirs && model.row(theirs.factor, theirs.value);
      const base = mine && this.#rows.get(mine);
      if (theirs && mine && base) contested.push({ name, base, mine, theirs });
      else model.replaceRow(name, theirs);
    }
    if (contested.length === 0) return true;

    const exposure = this.#exposureOfLog();
    if (isSameLargeCorrection(model.core, exposure, contested)) return false;
    const kept = new Float32Array(SLOT * (model.core.bidders.length + 1));
    for (const sides of contested) {
      exposure.keptShares(sides.mine, kept);
      mergeRow(model, sides, kept);
      this.#rows.set(sides.mine, sides.theirs);
      model.markStored(sides.mine, sides.name);
    }
    return true;
  }

  #rebaseCore(theirs: Core): boolean {
    const model = this.#model;
    const merged = mergeCores({ base: this.#core, mine: model.core, theirs });
    if (!merged) return false;
    const { core, numbers } = merged;
    const isRenumbered = numbers.some((to, from) => to !== from);
    for (const row of model.changedRows()) {
      if (isRenumbered) renumberRow(model, row, numbers, core.bidders.length);
      row.at += theirs.auctions - this.#core.auctions;
    }
    model.core = core;
    model.reindex();
    this.#core = theirs;
    return true;
  }

  /** Made when first needed, since a learner that has the store to itself never needs it. */
  #exposureOfLog(): Exposure {
    const addedTo = (row: Row): number => row.auctions - (this.#rows.get(row) ?? row).auctions;
    return (this.#exposure ??= new Exposure(this.#model, this.#log, addedTo));
  }
}
