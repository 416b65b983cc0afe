import { existsSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { BidsieveError, printable } from '../errors.js';
import { messageOf, type Warn } from './errors.js';
import type { KeyValue } from './kv/key-value.js';
import { checkLmdbFile } from './kv/lmdb-check.js';
import { DATA_FILE, filesIn } from './kv/lmdb-files.js';
import type { RedisOptions } from './kv/redis-client.js';
import { ChangeFeed } from './records/change-feed.js';
import { isMarked, markIfNew } from './records/format.js';
import { tryUpgrade } from './records/lease.js';
import { addMissingAliases } from './segments/aliases.js';
import { SegmentStore } from './segments/segment-store.js';

/**
 * A folder for the embedded store, or the URL of a Redis. The URL may hold a password: never log it.
 * The location of an open store names its `files` too, so that other threads and processes join that very
 * store, and never make or open another in its place.
 */
export type StoreLocation = { readonly data: string; readonly files?: string } | { readonly redis: string };

export interface Store {
  readonly segments: SegmentStore;
  /** What messages call this store. It holds no secret. */
  readonly name: string;
  /** Whether there was no store at this location until now. */
  readonly isNew: boolean;
  /** The layers beneath `segments`, on which observations and backups are built. */
  readonly location: StoreLocation;
  readonly keyValue: KeyValue;
  readonly changes: ChangeFeed;
  close(): Promise<void>;
}

/**
 * Opens a store, creating or upgrading it if need be. One that is damaged, too new or out of reach is refused.
 * `warn` hears of risky settings now, and of outages once the store is being watched.
 */
export async function openStore(given: StoreLocation, warn?: Warn): Promise<Store> {
  const location = await checked(given);
  const store = await storeOn(await connect(location, { warn }), location, warn);
  if (warn) for (const risk of await store.keyValue.risks()) warn(risk);
  // A store that is full or read-only must still serve what it has.
  await upgrade(store.keyValue, warn);
  await addMissingAliases(store.keyValue).catch((error: unknown) => {
    warn?.(`Some segments may be found only as they are spelt. ${messageOf(error)}`);
  });
  return store;
}

/** Opens a store in order to copy it. A Redis replica will do, and a missing store is refused. */
export async function openExisting(given: StoreLocation, warn?: Warn): Promise<Store> {
  const missing = (place: string): Error =>
    new BidsieveError('no_store', `There is no store in ${place}. Name one with --data or --redis.`);
  if ('data' in given && !existsSync(join(given.data, DATA_FILE))) throw missing(given.data);
  const location = await checked(given);
  const keyValue = await connect(location, { warn, allowReplica: true });
  try {
    if (!(await isMarked(keyValue))) throw missing('data' in given ? given.data : keyValue.name);
  } catch (error) {
    await keyValue.close();
    throw error;
  }
  return storeOn(keyValue, location);
}

/** Opens a store without the check of its file, for another thread of a process that has opened it. */
export async function openInThread(location: StoreLocation): Promise<Store> {
  return storeOn(await connect(location), location);
}

/** A connection with no checks, for another thread of a process that has opened the store. */
export async function connect(location: StoreLocation, options?: RedisOptions): Promise<KeyValue> {
  if ('redis' in location) return (await import('./kv/redis.js')).RedisKeyValue.open(location.redis, options);
  return new (await import('./kv/lmdb.js')).LmdbKeyValue(location.data, location.files);
}

/** Whether the store takes writes and answers reads. The probe and the metric both say this. */
export function isUp({ keyValue, segments }: Store): boolean {
  return keyValue.writable && segments.available;
}

/** What to tell the user of a new store: its location may have been mistyped. */
export function creationNotice({ location, name }: Store): string {
  const [place, flag] = 'data' in location ? [location.data, '--data'] : [name, '--redis'];
  return `Created a new, empty store in ${printable(place)}. If you meant one that exists, check ${flag}.`;
}

/** Where this fails, the first write of learning does it. */
async function upgrade(store: KeyValue, warn?: Warn): Promise<void> {
  const busy = 'A learn, export or import is running.';
  const obstacle = await tryUpgrade(store).then((isDone) => !isDone && busy, messageOf);
  if (obstacle) warn?.(`The data of ${store.name} keeps format 1 until something is learned. ${obstacle}`);
}

async function checked(location: StoreLocation): Promise<StoreLocation> {
  if ('redis' in location) return location;
  const data = resolve(location.data);
  await checkLmdbFile(data);
  return { ...location, data };
}

async function storeOn(keyValue: KeyValue, at: StoreLocation, warn?: Warn): Promise<Store> {
  const location = 'data' in at ? { files: filesIn(at.data), ...at } : at;
  try {
    const isNew = await markIfNew(keyValue);
    const changes = await ChangeFeed.open(keyValue, warn);
    const segments = new SegmentStore(keyValue, changes);
    return {
      segments,
      name: keyValue.name,
      isNew,
      location,
      keyValue,
      changes,
      close: () => segments.close(),
    };
  } catch (error) {
    await keyValue.close();
    throw error;
  }
}
