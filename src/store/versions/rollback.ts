import { BidsieveError, quote } from '../../errors.js';
import { unavailable } from '../errors.js';
import { counterValue, joinCommits, type Commit, type KeyValue } from '../kv/key-value.js';
import { modelReplacement, nextVersion } from '../model/model-records.js';
import { changeOf } from '../records/change-feed.js';
import { LEARNED_COUNT, MODEL_RECORDS, PRICE_CHANGES, PRICE_WATCHES, SUMMARIES } from '../records/layout.js';
import { Lease } from '../records/lease.js';
import { readCatalog, type Version } from './catalog.js';
import { learnedRecords, readPart } from './contents.js';
import { copyLearned } from './keep.js';

const ATTEMPTS = 4;

export interface Rollback {
  readonly restored: Version;
  /** The id of the version that holds what was replaced. Undefined if nothing had been learned. */
  readonly undo: number | undefined;
}

/** Puts a version in place of all that has been learned, in one commit. Stored markets stay as they are. */
export async function rollBack(store: KeyValue, id: string): Promise<Rollback> {
  // A wrong id must not take the lease from a learner.
  await versionOf(store, id);
  const lease = new Lease(store, 'command');
  try {
    for (let attempt = 0; attempt < ATTEMPTS; attempt++) {
      await lease.acquire();
      const restored = await versionOf(store, id);
      const undo = await copyLearned(store, lease, await readCatalog(store), 'rollback');
      const commit = await restoration(store, lease, restored);
      if (await lease.finish(joinCommits(commit, undo?.commit ?? { write: [] })))
        return { restored, undo: undo?.version.id };
    }
  } finally {
    await lease.release();
  }
  throw unavailable(`Nothing was rolled back: others kept changing the model in ${store.name}. Retry.`);
}

async function versionOf(store: KeyValue, id: string): Promise<Version> {
  const { versions } = await readCatalog(store);
  const version = versions.find((one) => String(one.id) === id);
  if (version) return version;
  const expected =
    versions.length > 0
      ? `one of ${versions.map((one) => one.id).join(', ')}`
      : 'one that is kept, and none is yet';
  throw new BidsieveError('version_not_found', `version: found ${quote(id)}, expected ${expected}`, 404);
}

async function restoration(store: KeyValue, lease: Lease, { id, parts }: Version): Promise<Commit> {
  const [count] = await store.get([LEARNED_COUNT]);
  const removal = await modelReplacement(store, new Map());
  const write = new Map(removal.write);
  for (let part = 0; part < parts; part++) {
    for (const [key, value] of await readPart(store, id, part)) write.set(key, value);
    await lease.keep();
  }
  const kept = [...write].filter(([, value]) => value).map(([key]) => key);
  const segments = kept.filter((key) => key.startsWith(SUMMARIES)).length;
  // A head that follows no other makes every copy read the model whole.
  if (kept.some((key) => key.startsWith(MODEL_RECORDS)))
    for (const [key, value] of nextVersion(undefined, new Map()).write) write.set(key, value);

  for await (const page of learnedRecords(store)) {
    for (const [key, value] of page) {
      if (write.get(key)?.equals(value)) write.delete(key);
      else if (!write.has(key)) write.set(key, undefined);
    }
    await lease.keep();
  }
  // A change of prices that the replaced model had accepted is forgotten with it.
  write.set(PRICE_CHANGES, undefined).set(PRICE_WATCHES, undefined);
  return {
    // A DELETE takes no lease.
    expect: [...removal.expect, [LEARNED_COUNT, count]],
    write: [...write],
    add: [[LEARNED_COUNT, segments - counterValue(count)]],
    change: changeOf('all'),
  };
}
