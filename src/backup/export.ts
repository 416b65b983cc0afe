import { quote } from '../errors.js';
import { auctionsOf } from '../learning/input/observed-log.js';
import { ROOT_SEGMENT } from '../market/ids.js';
import type { Market } from '../market/schema.js';
import { decodeChunk, textAuctionsIn } from '../observations/ingest/chunk.js';
import { heldIds, readEntries } from '../observations/quarantine/held.js';
import { chunkOf } from '../observations/quarantine/review.js';
import { damaged, FORMAT, unavailable } from '../store/errors.js';
import { keyPages, type KeyValue } from '../store/kv/key-value.js';
import { readModel } from '../store/model/model-records.js';
import {
  digestsKey,
  evidenceKey,
  HELD_AUCTIONS,
  marketKey,
  OLD_PENDING,
  parseSummaryKey,
  PENDING,
  SUMMARIES,
  summaryKey,
} from '../store/records/layout.js';
import { Lease } from '../store/records/lease.js';
import { headerIfSound } from '../store/records/record.js';
import {
  decodeDigests,
  decodeEvidence,
  decodeSegment,
  hasTables,
  type SummaryHeader,
} from '../store/segments/segment-records.js';
import { HEADER_TYPE, type Contents, type Item } from './format.js';

/** Few, because one market can be 64 MiB. */
const KEYS_A_READ = 16;

/** The lines of a backup. Fitting pauses meanwhile, so that each auction is either pending or learned. */
export async function* exportLines(store: KeyValue, contents: Contents): AsyncGenerator<string> {
  const lease = Lease.forReading(store);
  // A store that cannot be written must still be exported, and no fitter can write to it either.
  let paused = await lease.acquire().then(
    () => true,
    () => false,
  );
  try {
    const before = await lastFit(store);
    yield `${JSON.stringify({ type: HEADER_TYPE, format: FORMAT, createdAt: new Date().toISOString() })}\n`;
    for await (const item of items(store)) {
      yield contents.add(item);
      paused &&= await lease.keep().catch(() => false);
    }
    if ((await lastFit(store)) !== before) {
      throw unavailable(
        'Learning went on while the export was held up, or the quarantine changed, so the backup is incomplete. Retry.',
      );
    }
    yield `${JSON.stringify(contents.end())}\n`;
  } finally {
    await lease.release();
  }
}

/** Every round of fitting rewrites the root or adds to the quarantine. A release moves auctions too. */
async function lastFit(store: KeyValue): Promise<string> {
  const found = await store.get([summaryKey(ROOT_SEGMENT, 'learned'), HELD_AUCTIONS]);
  return found.map((value) => value?.toString('hex')).join();
}

async function* items(store: KeyValue): AsyncGenerator<Item> {
  const { records } = await readModel(store);
  for (const [name, bytes] of records) {
    if (bytes) yield { type: 'model', name, bytes: Buffer.from(bytes).toString('base64') };
  }
  records.clear();
  for await (const keys of keyPages(store, SUMMARIES, KEYS_A_READ)) {
    for (const item of await Promise.all(keys.map((key) => segmentItem(store, key)))) {
      if (item) yield item;
    }
  }
  yield* pendingItems(store, OLD_PENDING);
  yield* pendingItems(store, PENDING);
  for await (const ids of heldIds(store)) {
    for (const stored of await readEntries(store, ids)) {
      const { id, cause, ratio, segments, bidders } = stored.entry;
      yield { type: 'held', id, cause, ratio, segments, bidders, auctions: auctionsOf(chunkOf(stored).log) };
    }
  }
}

async function* pendingItems(store: KeyValue, prefix: string): AsyncGenerator<Item> {
  for await (const keys of keyPages(store, prefix, KEYS_A_READ)) {
    for (const [index, chunk] of (await store.get(keys)).entries()) {
      if (!chunk) continue;
      const { log, isReleased } = decodeChunk(chunk);
      const key = keys[index].slice(prefix.length);
      const auctions = textAuctionsIn(chunk) ?? auctionsOf(log);
      yield { type: 'pending', key, auctions, ...(isReleased && { isReleased }) };
    }
  }
}

/** Undefined when the segment has been deleted since it was listed. */
async function segmentItem(store: KeyValue, key: string): Promise<Item | undefined> {
  const { id: name, source } = parseSummaryKey(key);
  const learning = source === 'learned' ? [evidenceKey(name), digestsKey(name)] : [];
  const [summary, record, evidence, digests] = await store.get([key, marketKey(name, source), ...learning]);
  if (!summary) return undefined;
  const missing = (): Error =>
    damaged(`Segment ${quote(name)}`, 'A part of it is missing: delete the segment.');
  if (!record) {
    const header = headerIfSound<SummaryHeader>(summary);
    if (!header || hasTables(header)) throw missing();
    const { id, updatedAt, traffic, learnedAs } = header;
    return { type: 'learned', id, updatedAt, traffic, learnedAs, digests: decodeDigests(digests, id) };
  }

  const {
    id,
    updatedAt,
    traffic,
    learnedAs,
    use,
    knowledge,
    market: json,
  } = decodeSegment(record, name, source, summary);
  const market = JSON.parse(json) as Market;
  if (source === 'stored') return { type: 'stored', id, updatedAt, market };
  if (!evidence || !knowledge) throw missing();
  return {
    type: 'learned',
    id,
    updatedAt,
    traffic,
    learnedAs,
    use,
    market,
    knowledge,
    evidence: Buffer.from(decodeEvidence(evidence, id)).toString('base64'),
    digests: decodeDigests(digests, id),
  };
}
