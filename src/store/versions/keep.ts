// Copies what has been learned, now and then and before each event that could spoil it.
import { ROOT_SEGMENT } from '../../market/ids.js';
import { messageOf, unavailable } from '../errors.js';
import {
  CHANGE_COUNT,
  counterValue,
  keyPages,
  type Commit,
  type Entry,
  type KeyValue,
} from '../kv/key-value.js';
import { LEARNED_COUNT, summaryKey, VERSION_CATALOG, VERSION_PARTS } from '../records/layout.js';
import type { Lease } from '../records/lease.js';
import { encodeRecord, headerIfSound } from '../records/record.js';
import type { LearnedFacts } from '../segments/segment-records.js';
import { readCatalog, retained, type Catalog, type Occasion, type Version } from './catalog.js';
import { learnedRecords, partKey, partsOf } from './contents.js';

/** Scheduled versions are this many times as far apart as one takes to make, within these bounds. */
const REST_RATIO = 200;
const LEAST_INTERVAL_MS = 30_000;
const MOST_INTERVAL_MS = 15 * 60_000;
const KEYS_A_READ = 1_024;

interface Copy {
  readonly version: Version;
  readonly commit: Commit;
}

/**
 * Call with the lease held, before the commit that changes the model. Learning must go on without a version, so
 * a failure resolves to a line for the log.
 */
export async function keepVersion(
  store: KeyValue,
  lease: Lease,
  before: Occasion,
): Promise<string | undefined> {
  try {
    const catalog = await readCatalog(store);
    if (before === 'schedule' && !isDue(catalog, await store.now())) return undefined;
    const copy = await copyLearned(store, lease, catalog, before);
    if (copy?.commit.write.length && !(await lease.commit(copy.commit))) throw leaseLost();
    return undefined;
  } catch (error) {
    return `No version of the model could be kept. ${messageOf(error)}`;
  }
}

function isDue({ versions, copyMs }: Catalog, now: number): boolean {
  const interval = Math.min(MOST_INTERVAL_MS, Math.max(LEAST_INTERVAL_MS, REST_RATIO * copyMs));
  return Math.abs(now - (versions.at(-1)?.keptAt ?? -Infinity)) >= interval;
}

/**
 * Writes the parts of a new version. The commit lists it, and removes the versions that make room. Undefined when
 * nothing has been learned.
 */
export async function copyLearned(
  store: KeyValue,
  lease: Lease,
  catalog: Catalog,
  before: Occasion,
): Promise<Copy | undefined> {
  const startedAt = performance.now();
  const found = await store.get([CHANGE_COUNT, LEARNED_COUNT, summaryKey(ROOT_SEGMENT, 'learned')]);
  const [changes, segments] = found.slice(0, 2).map(counterValue);
  const newest = catalog.versions.at(-1);
  if (newest && changes === catalog.changes) return renamed(catalog, newest, before);
  if (segments === 0) return undefined;

  const id = (newest?.id ?? 0) + 1;
  let [parts, bytes] = [0, 0];
  for await (const part of partsOf(learnedRecords(store))) {
    if (!(await lease.keep()) || !(await lease.commit({ write: [[partKey(id, parts++), part]] })))
      throw leaseLost();
    bytes += part.length;
  }
  const auctions = headerIfSound<LearnedFacts>(found[2])?.traffic?.auctions ?? 0;
  const version: Version = { id, keptAt: await store.now(), before, auctions, segments, bytes, parts };
  const versions = retained([...catalog.versions, version], version.keptAt);
  const next: Catalog = { versions, changes, copyMs: performance.now() - startedAt };
  const write: Entry[] = [[VERSION_CATALOG, encodeRecord(next)], ...(await unlistedParts(store, versions))];
  return { version, commit: { write } };
}

/** Nothing has changed since the newest version, which now stands before this event too. */
function renamed(catalog: Catalog, newest: Version, before: Occasion): Copy {
  if (before === 'schedule') return { version: newest, commit: { write: [] } };
  const version = { ...newest, before };
  const next: Catalog = { ...catalog, versions: catalog.versions.with(-1, version) };
  return { version, commit: { write: [[VERSION_CATALOG, encodeRecord(next)]] } };
}

/** The removal of every other part, such as those left by a process that died while it copied. */
async function unlistedParts(store: KeyValue, versions: readonly Version[]): Promise<Entry[]> {
  const listed = new Set(
    versions.flatMap(({ id, parts }) => Array.from({ length: parts }, (_, i) => partKey(id, i))),
  );
  const removals: Entry[] = [];
  for await (const keys of keyPages(store, VERSION_PARTS, KEYS_A_READ))
    for (const key of keys) if (!listed.has(key)) removals.push([key, undefined]);
  return removals;
}

export const leaseLost = (): Error => unavailable('Another process took over the lease meanwhile.');
