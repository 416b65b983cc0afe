// What an operator does with the quarantine. The routes and the command both come here.
import { BidsieveError, quote } from '../../errors.js';
import { partOf } from '../../learning/input/log-part.js';
import type { ObservedAuction } from '../../learning/input/observation.js';
import { auctionsOf } from '../../learning/input/observed-log.js';
import { damaged, isTooNew } from '../../store/errors.js';
import { counterValue, joinCommits, type Commit, type KeyValue } from '../../store/kv/key-value.js';
import { HELD, HELD_AUCTIONS, HELD_BYTES } from '../../store/records/layout.js';
import { backlogCommit } from '../../store/records/pending.js';
import { decodeChunk, encodeChunk, type Chunk } from '../ingest/chunk.js';
import { entryOf, heldIds, ID_PATTERN, readEntries, type HeldEntry, type StoredEntry } from './held.js';

export type Decision = 'release' | 'discard';

export interface HeldPage {
  /** Of the whole quarantine. */
  readonly auctions: number;
  readonly bytes: number;
  readonly entries: HeldEntry[];
  /** Pass as `after` for the next page. Absent on the last. */
  readonly next?: string;
}

/** How much a decision took out of the quarantine. */
export interface Decided {
  entries: number;
  auctions: number;
}

/** Oldest first. */
export async function listHeld(
  store: KeyValue,
  { limit, after }: { limit: number; after?: string | undefined },
): Promise<HeldPage> {
  const keys = await store.keys({ prefix: HELD, after: after && HELD + after, limit: limit + 1 });
  const ids = keys.slice(0, limit).map((key) => key.slice(HELD.length));
  const [auctions, bytes, ...summaries] = await store.get([
    HELD_AUCTIONS,
    HELD_BYTES,
    ...keys.slice(0, limit),
  ]);
  return {
    auctions: counterValue(auctions),
    bytes: counterValue(bytes),
    entries: ids.flatMap((id, index) => (summaries[index] ? [entryOf(id, summaries[index])] : [])),
    ...(keys.length > limit && { next: ids[limit - 1] }),
  };
}

/** An entry, and some of its auctions in the form that `/observations` takes. */
export async function inspectHeld(
  store: KeyValue,
  id: string,
  { offset = 0, limit = Infinity }: { offset?: number | undefined; limit?: number } = {},
): Promise<{ entry: HeldEntry; auctions: ObservedAuction[] }> {
  const stored = await readEntry(store, id);
  const { log } = chunkOf(stored);
  const wanted = Uint32Array.from(log.segmentOf.keys()).slice(offset, offset + limit);
  return { entry: stored.entry, auctions: auctionsOf(partOf(log, wanted)) };
}

/** Of several who decide on one entry at once, one succeeds, and the others find it gone. */
export async function decide(store: KeyValue, id: string, decision: Decision): Promise<Decided> {
  const stored = await readEntry(store, id);
  if (!(await store.commit(commitOf([stored], decision)))) throw notHeld(id);
  return { entries: 1, auctions: stored.entry.auctions };
}

/** Decides on all that is held now. What a lasting fault adds meanwhile stays. */
export async function decideAll(store: KeyValue, decision: Decision): Promise<Decided> {
  const decided: Decided = { entries: 0, auctions: 0 };
  const now = await store.now();
  for await (const ids of heldIds(store)) {
    const due = ids.filter((id) => entryOf(id).heldAt <= now);
    if (due.length === 0) break;
    let found: StoredEntry[];
    do found = await readEntries(store, due);
    while (!(await store.commit(commitOf(found, decision))));
    decided.entries += found.length;
    for (const { entry } of found) decided.auctions += entry.auctions;
  }
  return decided;
}

function commitOf(found: readonly StoredEntry[], decision: Decision): Commit {
  const removals = found.map(({ removal }) => removal);
  if (decision === 'discard') return joinCommits(...removals);
  const chunks = found.map((stored) => encodeChunk({ ...chunkOf(stored), isReleased: true }));
  return joinCommits(...removals, backlogCommit(chunks));
}

async function readEntry(store: KeyValue, id: string): Promise<StoredEntry> {
  // Any other text could be too long for a key.
  const stored = new RegExp(ID_PATTERN).test(id) ? (await readEntries(store, [id])).at(0) : undefined;
  if (!stored) throw notHeld(id);
  return stored;
}

export function chunkOf({ entry, chunk }: StoredEntry): Chunk {
  try {
    return decodeChunk(chunk);
  } catch (error) {
    throw isTooNew(error) ? error : damaged(`The quarantine's entry ${entry.id}`, 'Discard it.');
  }
}

function notHeld(id: string): BidsieveError {
  const message = `id: found ${quote(id)}, expected an entry that is still in quarantine`;
  return new BidsieveError('entry_not_found', message, 404);
}
