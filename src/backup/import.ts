import type { Knowledge } from '../learning/learned-segment.js';
import { encodeChunk } from '../observations/ingest/batch.js';
import type { Entry, KeyValue } from '../store/kv/key-value.js';
import { changeOf } from '../store/records/change-feed.js';
import { LEARNED_COUNT, PENDING, PENDING_BYTES, summaryKey } from '../store/records/layout.js';
import { Lease } from '../store/records/lease.js';
import { pendingBytes } from '../store/records/pending.js';
import { digestsEntry, segmentEntries } from '../store/segments/segment-records.js';
import type { Item } from './format.js';

const COMMIT_BYTES = 4 * 1024 * 1024;
const COMMIT_ITEMS = 1_000;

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

  add(item: Item): void {
    const entries = entriesOf(item);
    this.write.push(...entries);
    this.#items++;
    this.#bytes += entries.reduce((sum, [, value]) => sum + (value?.length ?? 0), 0);
    if (item.type === 'pending') this.pending.add(PENDING + item.key);
    else this.ids.push(item.id);
    if (item.type === 'learned') this.learned.add(summaryKey(item.id, 'learned'));
  }
}

/** Writes items that are known to be sound. Each replaces what the store holds of its kind under its id. */
export async function importItems(store: KeyValue, items: AsyncIterable<Item>): Promise<void> {
  const lease = new Lease(store, 'command');
  try {
    let group = new Group();
    for await (const item of items) {
      group.add(item);
      if (!group.full) continue;
      await commit(store, lease, group);
      group = new Group();
    }
    await commit(store, lease, group);
  } finally {
    await lease.release();
  }
}

function entriesOf(item: Item): Entry[] {
  if (item.type === 'pending') return [[PENDING + item.key, encodeChunk(JSON.stringify(item.auctions))]];
  const segment = { id: item.id, updatedAt: item.updatedAt, market: JSON.stringify(item.market) };
  if (item.type === 'stored') return segmentEntries({ ...segment, source: 'stored' });
  const learned = { ...segment, source: 'learned', knowledge: item.knowledge as Knowledge } as const;
  return [
    ...segmentEntries(learned, Buffer.from(item.evidence, 'base64')),
    digestsEntry(item.id, item.digests),
  ];
}

async function commit(store: KeyValue, lease: Lease, group: Group): Promise<void> {
  const counted = [...group.learned, ...group.pending];
  for (let committed = group.write.length === 0; !committed;) {
    await lease.acquire();
    const found = await store.get(counted);
    const added = counted.filter((_, index) => !found[index]);
    committed = await lease.commit({
      expect: counted.map((key, index) => [key, found[index]]),
      write: group.write,
      add: [
        [LEARNED_COUNT, added.filter((key) => group.learned.has(key)).length],
        [PENDING_BYTES, pendingBytes(added.filter((key) => group.pending.has(key)))],
      ],
      change: changeOf(group.ids),
    });
  }
}
