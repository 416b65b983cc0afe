// The quarantine in the store. An entry is a summary and a chunk, which one commit adds and one commit removes.
import { randomBytes } from 'node:crypto';
import { joinCommits, keyPages, type Commit, type KeyValue } from '../../store/kv/key-value.js';
import { HELD, HELD_AUCTIONS, HELD_BYTES, HELD_CHUNKS, sortableTime } from '../../store/records/layout.js';
import { backlogCommit } from '../../store/records/pending.js';
import { encodeRecord, headerIfSound } from '../../store/records/record.js';

export const CAUSES = ['high-prices', 'low-prices', 'high-floors'] as const;
export type Cause = (typeof CAUSES)[number];

/** What one round held for one cause. */
export interface Finding {
  readonly cause: Cause;
  /** The middle ratio of its far prices to the usual ones. */
  readonly ratio: number;
  /** Those with the most far prices, the most first. */
  readonly segments: string[];
  readonly bidders: string[];
}

/** An entry's id says when it was held and how large it is, so that the totals stay right if it is damaged. */
export interface HeldEntry extends Partial<Finding> {
  readonly id: string;
  /** Milliseconds since the epoch. */
  readonly heldAt: number;
  readonly auctions: number;
  readonly bytes: number;
}

export const ID_PATTERN = '^[0-9]{15}-[0-9a-f]{8}-[0-9]{1,9}-[0-9]{1,10}$';

export function newId(now: number, auctions: number, bytes: number): string {
  return [sortableTime(now), randomBytes(4).toString('hex'), auctions, bytes].join('-');
}

export function entryOf(id: string, summary?: Buffer): HeldEntry {
  const [heldAt, , auctions, bytes] = id.split('-').map(Number);
  return { ...headerIfSound<Finding>(summary), id, heldAt, auctions, bytes };
}

/** It fails if the store has that entry already. */
export function holdCommit({ id, ...finding }: Partial<Finding> & { id: string }, chunk: Buffer): Commit {
  return {
    expect: [[HELD + id, undefined]],
    write: [
      [HELD + id, encodeRecord(finding)],
      [HELD_CHUNKS + id, chunk],
    ],
    add: totals(id, 1),
  };
}

export interface StoredEntry {
  readonly entry: HeldEntry;
  /** As it was held: not marked as released. */
  readonly chunk: Buffer;
  /** Removes it, unless someone else has. */
  readonly removal: Commit;
}

/** Those of these entries that are still held. */
export async function readEntries(store: KeyValue, ids: readonly string[]): Promise<StoredEntry[]> {
  const found = await store.get(ids.flatMap((id) => [HELD + id, HELD_CHUNKS + id]));
  return ids.flatMap((id, index): StoredEntry[] => {
    const [summary, chunk = Buffer.alloc(0)] = found.slice(2 * index, 2 * index + 2);
    if (!summary) return [];
    const write = [HELD, HELD_CHUNKS].map((prefix) => [prefix + id, undefined] as const);
    const removal: Commit = { expect: [[HELD + id, summary]], write, add: totals(id, -1) };
    return [{ entry: entryOf(id, summary), chunk, removal }];
  });
}

/** The ids of all entries, oldest first, in groups of a size to read at once. */
export async function* heldIds(store: KeyValue): AsyncGenerator<string[]> {
  for await (const keys of keyPages(store, HELD, IDS_A_READ)) {
    const ids = keys.map((key) => key.slice(HELD.length));
    while (ids.length > 0) yield ids.splice(0, countWithin(ids, BYTES_A_READ));
  }
}

const IDS_A_READ = 2_048;
const BYTES_A_READ = 8 * 2 ** 20;

/** How many of the first entries fit in so many bytes. The first always does. */
function countWithin(ids: readonly string[], room: number): number {
  const count = ids.findIndex((id) => (room -= entryOf(id).bytes) < 0);
  return count < 0 ? ids.length : Math.max(1, count);
}

/** Puts what was held from this time on back in the backlog, to be screened again: as much as one read takes. */
export async function secondScreening(store: KeyValue, since: number): Promise<Commit> {
  const keys = await store.keys({ prefix: HELD, after: HELD + sortableTime(since), limit: IDS_A_READ });
  const ids = keys.map((key) => key.slice(HELD.length));
  const entries = await readEntries(store, ids.slice(0, countWithin(ids, BYTES_A_READ)));
  return joinCommits(
    ...entries.map(({ removal }) => removal),
    backlogCommit(entries.map(({ chunk }) => chunk)),
  );
}

function totals(id: string, sign: 1 | -1): Commit['add'] {
  const { auctions, bytes } = entryOf(id);
  return [
    [HELD_AUCTIONS, sign * auctions],
    [HELD_BYTES, sign * bytes],
  ];
}
