import { isTooNew, messageOf } from '../../store/errors.js';
import type { ClaimedWork, KeyValue } from '../../store/kv/key-value.js';
import { decodeChunk, type Chunk } from '../ingest/chunk.js';

/** A round stops taking chunks at either limit, which bounds its memory, its time and the size of its commit. */
export const ROUND_BYTES = 8 * 1024 * 1024;
/** Each level of a segment's id may be one more record to write. This is 16,000 segments of three levels. */
const ROUND_LEVELS = 48_000;

export interface Taken {
  /** What the round finishes: the first of the work that it claimed, or all. */
  readonly work: ClaimedWork[];
  readonly batches: Chunk[];
  /** One for each chunk that could not be read. */
  readonly errors: string[];
}

/**
 * Reads the chunks of one round, and drops the one with the key `poison` unread. It stops before one of a later
 * release, or throws if that is first.
 */
export async function readChunks(
  store: KeyValue,
  claimed: readonly ClaimedWork[],
  poison?: string,
): Promise<Taken> {
  const chunks = await store.get(claimed.map(({ key }) => key));
  const taken: Taken = { work: [], batches: [], errors: [] };
  const segments = new Set<string>();
  let levels = 0;
  for (const [index, work] of claimed.entries()) {
    try {
      if (work.key === poison) throw new Error('Observations that kept crashing the fitter were dropped.');
      const batch = decodeChunk(chunks[index] ?? Buffer.alloc(0));
      for (const id of batch.log.segments) if (segments.size < segments.add(id).size) levels += levelsIn(id);
      if (index > 0 && levels > ROUND_LEVELS) break;
      taken.batches.push(batch);
    } catch (error) {
      if (isTooNew(error)) {
        if (index > 0) break;
        throw error;
      }
      taken.errors.push(messageOf(error));
    }
    taken.work.push(work);
  }
  return taken;
}

function levelsIn(id: string): number {
  let levels = 1;
  for (let at = id.indexOf('|'); at >= 0; at = id.indexOf('|', at + 1)) levels++;
  return levels;
}
