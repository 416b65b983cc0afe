import { bidLogOf } from '../learning/input/observed-log.js';
import { compileMarket } from '../market/compile.js';
import { encodeChunk, encodeTextChunk } from '../observations/ingest/chunk.js';
import { holdCommit } from '../observations/quarantine/held.js';
import { counterValue, joinCommits, type Commit, type Entry, type KeyValue } from '../store/kv/key-value.js';
import { modelReplacement, readHead, type ModelRecords } from '../store/model/model-records.js';
import { changeOf } from '../store/records/change-feed.js';
import type { Warn } from '../store/errors.js';
import { LEARNED_COUNT, PENDING, summaryKey } from '../store/records/layout.js';
import { Lease } from '../store/records/lease.js';
import { queueing } from '../store/records/pending.js';
import { digestsEntry, learnedEntries, storedEntries } from '../store/segments/segment-records.js';
import { keepVersion } from '../store/versions/keep.js';
import type { Item } from './format.js';

const COMMIT_BYTES = 4 * 1024 * 1024;
const COMMIT_ITEMS = 1_000;

type GroupItem = Exclude<Item, { type: 'model' | 'held' }>;

/** The items of one commit. */
class Group {
  readonly ids: string[] = [];
  readonly write: Entry[] = [];
  /** The keys whose presence the store's counters depend on. */
  readonly learned = new Set<string>();
  readonly pending = new Set<string>();
  #items = 0;
  #bytes = 0;

  get full(): boolean {
    return this.#items >= COMMIT_ITEMS || this.#bytes >= COMMIT_BYTES;
  }

  add(item: GroupItem): void {
    const entries = entriesOf(item);
    this.write.push(...entries);
    this.#items++;
    this.#bytes += entries.reduce((sum, [, value]) => sum + (value?.length ?? 0), 0);
    if (item.type === 'pending') this.pending.add(PENDING + item.key);
    else this.ids.push(item.id);
    if (item.type === 'learned') this.learned.add(summaryKey(item.id, 'learned'));
  }
}

/**
 * Writes items that are known to be sound. Each replaces what the store holds of its kind under its id, and the
 * records of a model together replace the store's model. Resolves to how many other learned segments lost theirs so.
 */
export async function importItems(store: KeyValue, items: AsyncIterable<Item>, warn?: Warn): Promise<number> {
  const lease = new Lease(store, 'command');
  try {
    const hadModel = (await readHead(store)) !== undefined;
    await lease.acquire();
    const warning = await keepVersion(store, lease, 'import');
    if (warning) warn?.(warning);
    let learned = 0;
    let group = new Group();
    const model: ModelRecords = new Map();
    let isModelDue = false;
    for await (const item of items) {
      if (item.type === 'model') {
        model.set(item.name, Buffer.from(item.bytes, 'base64'));
        isModelDue = true;
        continue;
      }
      // It comes first in a backup, so that no server finds a segment that the model has not learned.
      if (isModelDue) await commitModel(store, lease, model);
      isModelDue = false;
      if (item.type === 'held') {
        const { id, cause, ratio, segments, bidders, auctions } = item;
        const chunk = encodeChunk({ log: bidLogOf(auctions), isReleased: false });
        // It changes nothing if the store has that entry already.
        await store.commit(holdCommit({ id, cause, ratio, segments, bidders }, chunk));
        continue;
      }
      group.add(item);
      if (item.type === 'learned') learned++;
      if (!group.full) continue;
      await commit(store, lease, group);
      group = new Group();
    }
    if (isModelDue) await commitModel(store, lease, model);
    await commit(store, lease, group);
    if (!hadModel || model.size === 0) return 0;
    return counterValue((await store.get([LEARNED_COUNT]))[0]) - learned;
  } finally {
    await lease.release();
  }
}

function entriesOf(item: GroupItem): Entry[] {
  if (item.type === 'pending') {
    const { key, auctions, isReleased = false } = item;
    return [[PENDING + key, encodeTextChunk(auctions, isReleased)]];
  }
  if (item.type === 'stored')
    return storedEntries(item.id, item.updatedAt, JSON.stringify(item.market), compileMarket(item.market));
  const { market, knowledge, evidence = '', use } = item;
  const tables = market && knowledge && { market, knowledge, evidence: Buffer.from(evidence, 'base64'), use };
  return [...learnedEntries({ ...item, tables }), digestsEntry(item.id, item.digests)];
}

async function commitModel(store: KeyValue, lease: Lease, records: ModelRecords): Promise<void> {
  do await lease.acquire();
  while (!(await lease.commit({ ...(await modelReplacement(store, records)), change: changeOf([]) })));
}

async function commit(store: KeyValue, lease: Lease, group: Group): Promise<void> {
  const counted = [...group.learned, ...group.pending];
  for (let committed = group.write.length === 0; !committed;) {
    await lease.acquire();
    const found = await store.get(counted);
    const added = counted.filter((_, index) => !found[index]);
    const own: Commit = {
      expect: counted.map((key, index) => [key, found[index]]),
      write: group.write,
      add: [[LEARNED_COUNT, added.filter((key) => group.learned.has(key)).length]],
      change: changeOf(group.ids),
    };
    committed = await lease.commit(joinCommits(own, queueing(added.filter((key) => group.pending.has(key)))));
  }
}
