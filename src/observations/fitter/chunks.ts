import { isTooNew, messageOf } from '../../store/errors.js';
import type { KeyValue } from '../../store/kv/key-value.js';
import { PENDING } from '../../store/records/layout.js';
import { pendingBytes } from '../../store/records/pending.js';
import { decodeChunk, type Chunk } from '../ingest/chunk.js';

/** A round stops taking chunks at either limit, which bounds its memory and its time. */
const ROUND_BYTES = 8 * 1024 * 1024;
const ROUND_SEGMENTS = 16_000;

export interface ChunkOrder {
  readonly maxChunks: number;
  /** The key of a chunk to drop unread, because fitting it crashes the thread. */
  readonly poison?: string;
}

interface Taken {
  readonly keys: string[];
  readonly batches: Chunk[];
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

  const keys: string[] = [];
  const batches: Chunk[] = [];
  const segments = new Set<string>();
  const errors: string[] = [];
  for (const [index, key] of wanted.entries()) {
    try {
      if (key === poison) throw new Error('Observations that kept crashing the fitter were dropped.');
      const batch = decodeChunk(chunks[index] ?? Buffer.alloc(0));
      for (const id of batch.log.segments) segments.add(id);
      if (index > 0 && segments.size > ROUND_SEGMENTS) break;
      batches.push(batch);
    } catch (error) {
      if (isTooNew(error)) {
        if (index > 0) break;
        throw error;
      }
      errors.push(messageOf(error));
    }
    keys.push(key);
  }
  return { keys, batches, errors, full: keys.length < waiting.length };
}
