import type { ObservedAuction } from '../../learning/input/observation.js';
import { lineage } from '../../market/ids.js';
import { isTooNew, messageOf } from '../../store/errors.js';
import type { KeyValue } from '../../store/kv/key-value.js';
import { PENDING } from '../../store/records/layout.js';
import { pendingBytes } from '../../store/records/pending.js';
import { decodeChunk } from '../ingest/batch.js';

/** A round stops taking chunks at either limit, which bounds its memory and its time. */
const ROUND_BYTES = 8 * 1024 * 1024;
/** Fewer than one entry of the change log can name, so that no cache has to check every segment. */
const ROUND_SEGMENTS = 4_000;

export interface ChunkOrder {
  readonly maxChunks: number;
  /** The key of a chunk to drop unread, because fitting it crashes the thread. */
  readonly poison?: string;
}

interface Taken {
  readonly keys: string[];
  readonly auctions: ObservedAuction[];
  readonly segments: string[];
  /** One for each chunk that could not be read. */
  readonly errors: string[];
  /** Whether chunks were left waiting. */
  readonly full: boolean;
}

/** Reads the oldest pending chunks, for one round. It stops before one of a later release, or throws if that is first. */
export async function takeChunks(store: KeyValue, { maxChunks, poison }: ChunkOrder): Promise<Taken> {
  const waiting = await store.keys({ prefix: PENDING, limit: maxChunks + 1 });
  let bytes = 0;
  const wanted = waiting
    .slice(0, maxChunks)
    .filter((key, i) => (bytes += pendingBytes([key])) <= ROUND_BYTES || i === 0);
  const chunks = await store.get(wanted);

  const batches: ObservedAuction[][] = [];
  const segments = new Set<string>();
  const errors: string[] = [];
  for (const [index, chunk] of chunks.entries()) {
    let auctions: ObservedAuction[] = [];
    try {
      if (wanted[index] === poison)
        throw new Error('Observations that kept crashing the fitter were dropped.');
      auctions = decodeChunk(chunk ?? Buffer.alloc(0));
    } catch (error) {
      if (isTooNew(error)) {
        if (index > 0) break;
        throw error;
      }
      errors.push(messageOf(error));
    }
    const added = new Set<string>();
    for (const { segment } of auctions) {
      if (segments.has(segment) || added.has(segment)) continue;
      for (const id of lineage(segment)) if (!segments.has(id)) added.add(id);
    }
    if (index > 0 && added.size > 0 && segments.size + added.size > ROUND_SEGMENTS) break;
    batches.push(auctions);
    for (const id of added) segments.add(id);
  }
  const keys = wanted.slice(0, batches.length);
  return {
    keys,
    auctions: batches.flat(),
    segments: [...segments],
    errors,
    full: keys.length < waiting.length,
  };
}
