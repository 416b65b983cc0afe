import { keyOf } from '../../market/ids.js';
import { emptyCore, type Core, type Factor, type ViewNumber } from './core.js';
import { pack } from './packing.js';
import {
  CORE_RECORD,
  decodeRecords,
  emptyLearner,
  encodeLearner,
  LEARNER_RECORD,
  type LearnerState,
  type NamedRecords,
} from './records.js';
import { blockOf, copyOf, encodeRow, recordName, rowBytes, SLOT, type Row } from './row.js';

export { rowsOfSegment } from './row.js';

/** A feature is called endless once this many of its values have been given no row. */
const ENDLESS_AFTER = 1_000;

/** The one model of all traffic. It is kept as named records, of which a round of learning changes a few. */
export class Model {
  core: Core = emptyCore();
  /** About how much memory its rows take. */
  bytes = 0;
  /** Rises whenever a row or a factor comes, goes or is replaced. */
  edition = 0;
  #learner: LearnerState | undefined;
  #factors = new Map<string, Factor>();
  #numbers = new Map<string, number>();
  /** By factor, then value. */
  readonly #rows = new Map<string, Map<string, Row>>();
  readonly #stored = new Map<string, Row>();
  readonly #changed = new Set<Row>();
  readonly #removed = new Set<string>();
  #isCoreChanged = false;
  #originals: Map<Row, Row> | undefined;

  /** How many auctions it has learned. */
  get auctions(): number {
    return this.core.auctions;
  }

  /** The features whose values are too many to keep them all. */
  get endlessFeatures(): string[] {
    return this.core.factors
      .filter(({ type, turnedAway }) => type === 'feature' && turnedAway >= ENDLESS_AFTER)
      .map(({ name }) => name);
  }

  /** `core`, or the learner's state, is about to change. */
  markCoreChanged(): void {
    this.#isCoreChanged = true;
  }

  learnerState(): LearnerState {
    return (this.#learner ??= emptyLearner());
  }

  /** A bidder's place in `core.bidders`, or −1. */
  numberOf(id: string): number {
    return this.#numbers.get(id) ?? this.#numbers.get(keyOf(id)) ?? -1;
  }

  factor(key: string): Factor | undefined {
    return this.#factors.get(key);
  }

  row(factor: string, value: string): Row | undefined {
    return this.#rows.get(factor)?.get(value);
  }

  countRows(factor: string): number {
    return this.#rows.get(factor)?.size ?? 0;
  }

  rows(): Row[] {
    return [...this.#rows.values()].flatMap((rows) => [...rows.values()]);
  }

  addBidder(id: string): number {
    const number = this.core.bidders.push({ id, invitations: 0, bids: 0, underFloor: 0 }) - 1;
    for (const { noiseOf } of this.core.views) noiseOf.push({ squares: 0, weight: 0 });
    this.#numbers.set(keyOf(id), number);
    return number;
  }

  addFactor(factor: Factor): Factor {
    this.core.factors.push(factor);
    this.edition++;
    this.#factors.set(factor.key, factor);
    return factor;
  }

  /** Call after replacing the bidders or factors of `core`. */
  reindex(): void {
    this.edition++;
    this.#factors = new Map(this.core.factors.map((factor) => [factor.key, factor]));
    this.#numbers = new Map(this.core.bidders.map(({ id }, number) => [keyOf(id), number]));
  }

  addRow(row: Row): Row {
    this.edition++;
    const rows = this.#rows.get(row.factor) ?? new Map<string, Row>();
    this.#rows.set(row.factor, rows.set(row.value, row));
    this.bytes += rowBytes(row);
    return row;
  }

  /** Call before changing the row. */
  markChanged(row: Row): void {
    if (this.#originals?.has(row) === false) this.#originals.set(row, copyOf(row));
    this.#changed.add(row);
  }

  changedRows(): Iterable<Row> {
    return this.#changed;
  }

  /** Until `takeChanges`, this map gains a copy of each row as it was before its first change. */
  keepOriginals(): Map<Row, Row> {
    return (this.#originals = new Map<Row, Row>());
  }

  /** A block of the row's own in this view, with a slot for every bidder. */
  blockToChange(row: Row, view: ViewNumber): Float32Array {
    const length = SLOT * (this.core.bidders.length + 1);
    this.markChanged(row);
    if (row.blocks[view].length < length) {
      const block = new Float32Array(length);
      block.set(blockOf(row, view));
      this.setBlock(row, view, block);
    }
    return row.blocks[view];
  }

  /** Replaces one of a row's blocks. */
  setBlock(row: Row, view: number, block: Float32Array): void {
    this.bytes += block.byteLength - row.blocks[view].byteLength;
    row.blocks[view] = block;
  }

  removeRow(row: Row): void {
    if (this.#stored.delete(row.record)) this.#removed.add(row.record);
    this.#drop(row);
  }

  /** Takes in records as the store has them now. It throws `damaged_model` or `newer_model`, and has then changed nothing. */
  apply(records: NamedRecords): void {
    Array.from(this.applying(records));
  }

  /** The same with pauses. The model changes all at once, after the last of them. */
  *applying(records: NamedRecords): Generator<undefined> {
    const { core = this.core, learner = this.#learner, rows } = yield* decodeRecords(records);
    this.core = core;
    this.#learner = learner;
    for (const [name, row] of rows) this.replaceRow(name, row);
    this.reindex();
  }

  markStored(row: Row, name: string): void {
    this.#stored.set((row.record = name), row);
  }

  /** Takes in one row as the store has it now. */
  replaceRow(name: string, row: Row | undefined): void {
    const old = row ? this.row(row.factor, row.value) : this.#stored.get(name);
    this.#removed.delete(name);
    if (row) {
      if (old) this.#release(old);
      this.#stored.set(name, this.addRow(row));
    } else if (old) {
      this.#stored.delete(name);
      this.#drop(old);
    }
  }

  /** The records that have changed since the last call. Names are short and ASCII. */
  takeChanges(): Map<string, Uint8Array | undefined> {
    const changes = new Map<string, Uint8Array | undefined>();
    for (const name of this.#removed) changes.set(name, undefined);
    for (const row of this.#changed) {
      if (row.record === '') this.markStored(row, recordName(row));
      changes.set(row.record, encodeRow(row));
    }
    if (this.#isCoreChanged) {
      changes.set(CORE_RECORD, pack(this.core));
      changes.set(LEARNER_RECORD, encodeLearner(this.learnerState()));
    }
    this.#removed.clear();
    this.#changed.clear();
    this.#isCoreChanged = false;
    this.#originals = undefined;
    return changes;
  }

  #drop(row: Row): void {
    this.edition++;
    this.#rows.get(row.factor)?.delete(row.value);
    this.#release(row);
  }

  #release(row: Row): void {
    this.#changed.delete(row);
    this.bytes -= rowBytes(row);
  }
}
