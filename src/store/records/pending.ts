// Accepted observations wait in the store, a chunk a key, until the commit that fits them removes them.
// The store's queue shares the keys out among the fitters.
import { randomBytes } from 'node:crypto';
import type { ClaimedWork, Commit, Entry, KeyValue, Work } from '../kv/key-value.js';
import { OLD_PENDING, PENDING, PENDING_BYTES, sortableTime } from './layout.js';

const ADOPTED_AT_ONCE = 32;

const origin = randomBytes(9).toString('hex');
let [time, count] = [0, 0];

/** Keys are unique in the fleet and rise with time, even when this machine's clock steps back. */
function nextKey(bytes: number): string {
  time = Math.max(time, Date.now());
  return `${PENDING}${sortableTime(time)}-${origin}-${sortableTime(count++)}-${bytes}`;
}

/** Sorts after every key that this thread has made. */
export function pendingHorizon(): string {
  return PENDING + sortableTime(Math.max(time, Date.now()) + 1);
}

/** The commit that adds these chunks to the backlog. */
export function backlogCommit(chunks: readonly Uint8Array[]): Commit {
  const write = chunks.map(({ buffer, byteOffset, length }): Entry => [
    nextKey(length),
    Buffer.from(buffer, byteOffset, length),
  ]);
  return { ...queueing(write.map(([key]) => key)), write };
}

/** What a commit must also do when it writes chunks under these new keys. */
export function queueing(keys: readonly string[]): Commit {
  return { write: [], add: [[PENDING_BYTES, pendingBytes(keys)]], enqueue: keys.map(workOf) };
}

/** The commit that takes these chunks out of the backlog. It fails if another has done so. */
export function finishing(work: readonly ClaimedWork[]): Commit {
  const keys = work.map(({ key }) => key);
  return {
    write: keys.map((key) => [key, undefined]),
    add: [[PENDING_BYTES, -pendingBytes(keys)]],
    dequeue: work,
  };
}

function workOf(key: string): Work {
  return { key, bytes: pendingBytes([key]) };
}

/** A key ends with its chunk's size, so that the backlog's total stays right even if a chunk is damaged. */
function pendingBytes(keys: readonly string[]): number {
  return keys.reduce((sum, key) => sum + (Number(key.slice(key.lastIndexOf('-') + 1)) || 0), 0);
}

/** The key that the oldest chunk has, or will have once it is adopted. */
export async function oldestPending(store: KeyValue): Promise<string | undefined> {
  // In this order, a chunk that is adopted meanwhile is not missed.
  const old = await store.keys({ prefix: OLD_PENDING, limit: 1 });
  return [...old.map(adoptedKey), ...(await store.keys({ prefix: PENDING, limit: 1 }))].sort().at(0);
}

export async function hasOldChunks(store: KeyValue): Promise<boolean> {
  return (await store.keys({ prefix: OLD_PENDING, limit: 1 })).length > 0;
}

/** Moves the chunks of earlier releases into the backlog. Their fitters must be shut out, as by the lease. */
export async function adoptOldChunks(store: KeyValue): Promise<void> {
  for (;;) {
    const keys = await store.keys({ prefix: OLD_PENDING, limit: ADOPTED_AT_ONCE });
    if (keys.length === 0) return;
    const both = [...keys, ...keys.map(adoptedKey)];
    const found = await store.get(both);
    // An import may have brought the same chunk, which then counts once.
    const twice = keys.filter((_, i) => found[i] && found[keys.length + i]);
    await store.commit({
      expect: both.map((key, i) => [key, found[i]]),
      write: keys.flatMap((key, i): Entry[] => [
        [key, undefined],
        [adoptedKey(key), found[i] ?? found[keys.length + i]],
      ]),
      add: [[PENDING_BYTES, -pendingBytes(twice)]],
      enqueue: keys
        .filter((_, i) => found[i] && !found[keys.length + i])
        .map((key) => workOf(adoptedKey(key))),
    });
    if (keys.length < ADOPTED_AT_ONCE) return;
  }
}

function adoptedKey(key: string): string {
  return PENDING + key.slice(OLD_PENDING.length);
}
