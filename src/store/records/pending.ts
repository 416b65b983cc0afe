// Accepted observations wait in the store, a chunk a key, until the commit that fits them removes them.
import { randomBytes } from 'node:crypto';
import type { KeyValue } from '../kv/key-value.js';
import { PENDING, sortableTime } from './layout.js';

/** Makes keys that are unique in the fleet and rise with time, even when this machine's clock steps back. */
export class PendingKeys {
  readonly #origin = randomBytes(9).toString('hex');
  #time = 0;
  #count = 0;

  next(bytes: number): string {
    this.#time = Math.max(this.#time, Date.now());
    return `${PENDING}${sortableTime(this.#time)}-${this.#origin}-${sortableTime(this.#count++)}-${bytes}`;
  }

  /** Sorts after every key made so far. */
  horizon(): string {
    return PENDING + sortableTime(Math.max(this.#time, Date.now()) + 1);
  }
}

/** A key ends with its chunk's size, so that the backlog's total stays right even if a chunk is damaged. */
export function pendingBytes(keys: readonly string[]): number {
  return keys.reduce((sum, key) => sum + (Number(key.slice(key.lastIndexOf('-') + 1)) || 0), 0);
}

export async function oldestPending(store: KeyValue): Promise<string | undefined> {
  return (await store.keys({ prefix: PENDING, limit: 1 })).at(0);
}
