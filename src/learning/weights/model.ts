import { keyOf } from '../../market/ids.js';
import { Residuals } from '../shape/residuals.js';
import { emptyCore, type Core, type Factor, type ViewNumber } from './core.js';
import { pack, unpack } from './packing.js';
import { blockOf, decodeRow, encodeRow, recordName, rowBytes, SLOT, type Row } from './row.js';
import { Sightings } from './sightings.js';

export { rowsOfSegment } from './row.js';

/** The record that a model cannot do without. A server reads it and the rows. */
const CORE_RECORD = 'core';
/** What only learning needs. A server does not read it. */
export const LEARNER_RECORD = 'learner';

/** A feature is called endless once this many of its values have been given no row. */
const ENDLESS_AFTER = 1_000;

export interface LearnerState {
  /** By view. */
  readonly residuals: Residuals[];
  readonly sightings: Sightings;
  /** The latest pairs of a log's digest and a feature or signal that was learned from it. */
  logs: string[];
}

/** The one model of all traffic. It is kept as named records, of which a round of learning changes a few. */
export class Model {
  core: Core = emptyCore();
  /** About how much memory its rows take. */
  bytes = 0;
  #learner: LearnerState | undefined;
  #factors = new Map<string, Factor>();
  #numbers = new Map<string, number>();
  /** By factor, then value. */
  readonly #rows = new Map<string, Map<string, Row>>();
  readonly #stored = new Map<string, Row>();
  readonly #changed = new Set<Row>();
  readonly #removed = new Set<string>();
  #isCoreChanged = false;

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
    return (this.#learner ??= { residuals: [], sightings: new Sightings(), logs: [] });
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
    this.#factors.set(factor.key, factor);
    return factor;
  }

  /** Call after replacing the bidders or factors of `core`. */
  reindex(): void {
    this.#factors = new Map(this.core.factors.map((factor) => [factor.key, factor]));
    this.#numbers = new Map(this.core.bidders.map(({ id }, number) => [keyOf(id), number]));
  }

  addRow(row: Row): Row {
    const rows = this.#rows.get(row.factor) ?? new Map<string, Row>();
    this.#rows.set(row.factor, rows.set(row.value, row));
    this.bytes += rowBytes(row);
    return row;
  }

  markChanged(row: Row): void {
    this.#changed.add(row);
  }

  /** A block of the row's own in this view, with a slot for every bidder. */
  blockToChange(row: Row, view: ViewNumber): Float32Array {
    const length = SLOT * (this.core.bidders.length + 1);
    this.#changed.add(row);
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
    const name = recordName(row);
    if (this.#stored.delete(name)) this.#removed.add(name);
    this.#drop(row);
  }

  /**
   * Takes in records as the store has them now. Undefined is a record that has gone. It throws `damaged_model` or
   * `newer_model`, and has then changed nothing.
   */
  apply(records: Iterable<readonly [name: string, bytes: Uint8Array | undefined]>): void {
    const steps = Array.from(records, ([name, bytes]): (() => void) => {
      if (name === CORE_RECORD) {
        const core = bytes ? unpack<Core>(bytes).header : emptyCore();
        return () => (this.core = core);
      }
      if (name === LEARNER_RECORD) {
        const learner = bytes && decodeLearner(bytes);
        return () => (this.#learner = learner);
      }
      const row = bytes && decodeRow(bytes);
      return () => this.#replace(name, row);
    });
    for (const step of steps) step();
    this.reindex();
  }

  /** The records that have changed since the last call. Names are short and ASCII. */
  takeChanges(): Map<string, Uint8Array | undefined> {
    const changes = new Map<string, Uint8Array | undefined>();
    for (const name of this.#removed) changes.set(name, undefined);
    for (const row of this.#changed) {
      const name = recordName(row);
      this.#stored.set(name, row);
      changes.set(name, encodeRow(row));
    }
    if (this.#isCoreChanged) {
      changes.set(CORE_RECORD, pack(this.core));
      changes.set(LEARNER_RECORD, encodeLearner(this.learnerState()));
    }
    this.#removed.clear();
    this.#changed.clear();
    this.#isCoreChanged = false;
    return changes;
  }

  #replace(name: string, row: Row | undefined): void {
    const old = this.#stored.get(name);
    if (old) this.#drop(old);
    if (row) this.#stored.set(name, this.addRow(row));
    else this.#stored.delete(name);
  }

  #drop(row: Row): void {
    this.#rows.get(row.factor)?.delete(row.value);
    this.#changed.delete(row);
    this.bytes -= rowBytes(row);
  }
}

function encodeLearner({ residuals, sightings, logs }: LearnerState): Uint8Array {
  // A sketch that has never been used is most of a small model's bytes.
  const counts = sightings.counts.some(Boolean) ? sightings.counts : new Uint8Array(0);
  return pack({ added: sightings.added, logs }, [counts, ...residuals.map((one) => one.numbers())]);
}

function decodeLearner(bytes: Uint8Array): LearnerState {
  const { header, arrays } = unpack<{ added: number; logs: string[] }>(bytes);
  const [counts, ...residuals] = arrays;
  return {
    residuals: residuals.map((array) => new Residuals(new Float32Array(array))),
    sightings: new Sightings(counts.byteLength > 0 ? new Uint8Array(counts) : undefined, header.added),
    logs: header.logs,
  };
}
