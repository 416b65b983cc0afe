import type { ReportedAuction } from '../../learning/input/observation.js';
import { bidLogOf } from '../../learning/input/observed-log.js';
import { encodeChunk } from './chunk.js';

/**
 * A batch is stored in chunks of about this many entries (auctions, invitations, bids and features), so that a huge
 * one is fitted a part at a time.
 */
const CHUNK_ENTRIES = 32_768;

/** Auctions as the store keeps them. Cheap to pass between threads. */
export interface EncodedBatch {
  readonly auctions: number;
  readonly chunks: readonly Uint8Array[];
}

/** Keeps only the fields that learning reads. No I/O, so a worker that has parsed a large body can call it. */
export function encodeBatch(auctions: readonly ReportedAuction[]): EncodedBatch {
  const chunks: Uint8Array[] = [];
  let [start, entries] = [0, 0];
  auctions.forEach(({ invited, bids, features = {} }, index) => {
    entries += 1 + invited.length + bids.length + Object.keys(features).length;
    if (entries < CHUNK_ENTRIES && index < auctions.length - 1) return;
    chunks.push(encodeChunk({ log: bidLogOf(auctions.slice(start, index + 1)), isReleased: false }));
    [start, entries] = [index + 1, 0];
  });
  return { auctions: auctions.length, chunks };
}
