import { resolve } from 'node:path';
import type { KeyValue } from './kv/key-value.js';
import { checkLmdbFile } from './kv/lmdb-check.js';
import { ChangeFeed } from './records/change-feed.js';
import { SegmentStore } from './segments/segment-store.js';

/** A folder for the embedded store, or the URL of a Redis. The URL may hold a password: never log it. */
export type StoreLocation = { readonly data: string } | { readonly redis: string };

export interface Store {
  readonly segments: SegmentStore;
  /** What messages call this store. It holds no secret. */
  readonly name: string;
  /** The layers beneath `segments`, on which observations and backups are built. */
  readonly location: StoreLocation;
  readonly keyValue: KeyValue;
  readonly changes: ChangeFeed;
  close(): Promise<void>;
}

/**
 * Opens a store, creating it if need be. One that is damaged, too new or out of reach is refused.
 * `warn` hears of risky settings now, and of outages once the store is being watched.
 */
export async function openStore(given: StoreLocation, warn?: (message: string) => void): Promise<Store> {
  const location = 'data' in given ? { data: resolve(given.data) } : given;
  if ('data' in location) await checkLmdbFile(location.data);
  return openInThread(location, warn);
}

/** The same without the check of the file, for another thread of a process that has opened the store. */
export async function openInThread(
  location: StoreLocation,
  warn?: (message: string) => void,
): Promise<Store> {
  const keyValue = await connect(location);
  try {
    const changes = await ChangeFeed.open(keyValue, warn);
    if (warn) for (const risk of await keyValue.risks()) warn(risk);
    const segments = new SegmentStore(keyValue, changes);
    return { segments, name: keyValue.name, location, keyValue, changes, close: () => segments.close() };
  } catch (error) {
    await keyValue.close();
    throw error;
  }
}

/** A connection with no checks, for another thread of a process that has opened the store. */
export async function connect(location: StoreLocation): Promise<KeyValue> {
  if ('redis' in location) return (await import('./kv/redis.js')).RedisKeyValue.open(location.redis);
  return new (await import('./kv/lmdb.js')).LmdbKeyValue(location.data);
}
