// The model's records by name: `core`, `learner`, and one for each row.
import { Residuals } from '../shape/residuals.js';
import { emptyCore, type Core } from './core.js';
import { pack, unpack } from './packing.js';
import { decodeRow, type Row } from './row.js';
import { Sightings } from './sightings.js';

/** The record that a model cannot do without. A server reads it and the rows. */
export const CORE_RECORD = 'core';
/** What only learning needs. A server does not read it. */
export const LEARNER_RECORD = 'learner';

/** About half a millisecond's work. */
const RECORDS_A_PAUSE = 128;

export interface LearnerState {
  /** By view. */
  readonly residuals: Residuals[];
  readonly sightings: Sightings;
  /** The latest pairs of a log's digest and a feature or signal that was learned from it. */
  logs: string[];
}

/** Undefined is a record that has gone. */
export type NamedRecords = Iterable<readonly [name: string, bytes: Uint8Array | undefined]>;

/** Records that have been decoded. What is absent has not changed. */
export interface ModelChanges {
  core?: Core;
  learner?: LearnerState;
  readonly rows: [name: string, row: Row | undefined][];
}

export function emptyLearner(): LearnerState {
  return { residuals: [], sightings: new Sightings(), logs: [] };
}

/** It yields now and then, so that a server can answer meanwhile. It throws `damaged_model` or `newer_model`. */
export function* decodeRecords(records: NamedRecords): Generator<undefined, ModelChanges> {
  const changes: ModelChanges = { rows: [] };
  for (const [name, bytes] of records) {
    if (name === CORE_RECORD) changes.core = bytes ? unpack<Core>(bytes).header : emptyCore();
    else if (name === LEARNER_RECORD) changes.learner = bytes ? decodeLearner(bytes) : emptyLearner();
    else if (changes.rows.push([name, bytes && decodeRow(bytes, name)]) % RECORDS_A_PAUSE === 0) yield;
  }
  return changes;
}

export function encodeLearner({ residuals, sightings, logs }: LearnerState): Uint8Array {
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
