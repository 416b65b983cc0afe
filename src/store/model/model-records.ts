// The model is kept as named records. A head says which version they make up, and a ring of deltas says which
// records each recent version changed, so that a copy in memory can follow by reading only those.
import { randomUUID } from 'node:crypto';
import { setImmediate } from 'node:timers/promises';
import { damagedModel } from '../errors.js';
import { keyPages, type Commit, type Entry, type KeyValue } from '../kv/key-value.js';
import { MODEL_DELTA_SLOTS, MODEL_HEAD, MODEL_RECORDS, modelDeltaKey } from '../records/layout.js';
import {
  decodeRecord,
  encodeRecord,
  headerIfSound,
  refuseNewer,
  type StoredRecord,
} from '../records/record.js';

/** About half a millisecond's work, which is how long a server's auctions wait. */
const RECORDS_A_READ = 128;
const NAMES_A_READ = 1_024;
/** A version that changes more records than this has no delta, and is read whole. */
const MAX_DELTA_NAMES = 32_768;

/** Records by name. Undefined is one that has gone. */
export type ModelRecords = Map<string, Uint8Array | undefined>;
/** The head as it is stored, which is how a commit expects it. Undefined in a store without a model. */
export type HeadRecord = Buffer | undefined;
export type ModelCommit = Required<Pick<Commit, 'expect' | 'write'>>;

interface Head {
  readonly version: number;
  /** Tells this version from another with the same number, after an import or after a store has been rolled back. */
  readonly token: string;
}

interface Delta {
  readonly token: string;
  /** The token of the version that it changed. */
  readonly from: string;
  readonly names: readonly string[];
}

export interface ModelReading {
  readonly head: HeadRecord;
  readonly records: ModelRecords;
  /** Whether these are all the records, rather than the changes to what the reader had. */
  readonly isWhole: boolean;
}

export async function readHead(store: KeyValue): Promise<HeadRecord> {
  return (await store.get([MODEL_HEAD]))[0];
}

export function isSameHead(one: HeadRecord, other: HeadRecord): boolean {
  return one && other ? one.equals(other) : one === other;
}

export async function readRecord(store: KeyValue, name: string): Promise<Uint8Array | undefined> {
  return bytesOf((await store.get([MODEL_RECORDS + name]))[0]);
}

/**
 * Reads one version of the model: the changes `since` a head where the deltas reach back to it, and else all of it.
 * Whatever is written meanwhile is read again, so that no two versions mix. It leaves out the record named `except`.
 */
export async function readModel(
  store: KeyValue,
  { since, except }: { since?: HeadRecord; except?: string } = {},
): Promise<ModelReading> {
  const records: ModelRecords = new Map();
  let isWhole = !since;
  let head = await readHead(store);
  while (!isSameHead(head, since)) {
    let names = await namesChanged(store, since, head);
    if (!names) {
      records.clear();
      isWhole = true;
      names = head ? await allNames(store) : [];
    }
    since = head;
    const wanted = names.filter((name) => name !== except);
    head = await readInto(records, store, wanted);
  }
  return { head, records, isWhole };
}

/** The commit that makes these changes to the version at `head`, and the head that it leaves. */
export function nextVersion(head: HeadRecord, changes: ModelRecords): ModelCommit & { head: HeadRecord } {
  const before = headerIfSound<Head>(head);
  const next: Head = { version: (before?.version ?? 0) + 1, token: randomUUID() };
  const delta: Delta | undefined =
    before && changes.size <= MAX_DELTA_NAMES
      ? { token: next.token, from: before.token, names: [...changes.keys()] }
      : undefined;
  const nextHead = encodeRecord(next);
  const write: Entry[] = [
    [MODEL_HEAD, nextHead],
    [modelDeltaKey(next.version), delta && encodeRecord(delta)],
  ];
  for (const [name, bytes] of changes) write.push([MODEL_RECORDS + name, bytes && encodeRecord({}, bytes)]);
  return { expect: [[MODEL_HEAD, head]], write, head: nextHead };
}

/** The commit that puts these records in place of whatever model the store has, sound or not. None leave it without one. */
export async function modelReplacement(store: KeyValue, records: ModelRecords): Promise<ModelCommit> {
  const head = await readHead(store);
  const gone = [
    MODEL_HEAD,
    ...Array.from({ length: MODEL_DELTA_SLOTS }, (_, slot) => modelDeltaKey(slot)),
    ...(await allNames(store)).filter((name) => !records.has(name)).map((name) => MODEL_RECORDS + name),
  ].map((key): Entry => [key, undefined]);
  const write = records.size > 0 ? gone.concat(nextVersion(undefined, records).write) : gone;
  return { expect: [[MODEL_HEAD, head]], write };
}

/** Undefined unless an unbroken chain of deltas leads from one head to the other. */
async function namesChanged(
  store: KeyValue,
  from: HeadRecord,
  to: HeadRecord,
): Promise<string[] | undefined> {
  const last = to && decode<Head>(to).header;
  const first = headerIfSound<Head>(from);
  if (!first || !last) return undefined;
  const length = last.version - first.version;
  if (length < 1 || length > MODEL_DELTA_SLOTS) return undefined;

  const names = new Set<string>();
  let { token } = first;
  for (const record of await store.get(
    Array.from({ length }, (_, i) => modelDeltaKey(first.version + 1 + i)),
  )) {
    const delta = headerIfSound<Delta>(record);
    if (delta?.from !== token) return undefined;
    for (const name of delta.names) names.add(name);
    token = delta.token;
  }
  return token === last.token ? [...names] : undefined;
}

async function allNames(store: KeyValue): Promise<string[]> {
  const names: string[] = [];
  for await (const keys of keyPages(store, MODEL_RECORDS, NAMES_A_READ)) {
    for (const key of keys) names.push(key.slice(MODEL_RECORDS.length));
    await setImmediate();
  }
  return names;
}

/** Resolves to the head as it was when the last of them were read. */
async function readInto(
  records: ModelRecords,
  store: KeyValue,
  names: readonly string[],
): Promise<HeadRecord> {
  for (let start = 0; ; start += RECORDS_A_READ) {
    const page = names.slice(start, start + RECORDS_A_READ);
    const [head, ...values] = await store.get([MODEL_HEAD, ...page.map((name) => MODEL_RECORDS + name)]);
    page.forEach((name, i) => records.set(name, bytesOf(values[i])));
    if (start + RECORDS_A_READ >= names.length) return head;
    // The embedded store reads without a pause, which would keep auctions waiting.
    await setImmediate();
  }
}

function bytesOf(record: Buffer | undefined): Uint8Array | undefined {
  return record && decode(record).body;
}

function decode<Header>(record: Buffer): StoredRecord<Header> {
  refuseNewer(record, 'The model');
  try {
    return decodeRecord<Header>(record, 'The model');
  } catch {
    throw damagedModel();
  }
}
