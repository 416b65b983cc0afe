import type { ObservedAuction, ReportedAuction } from '../../learning/input/observation.js';
import { ROOT_SEGMENT } from '../../market/ids.js';
import { decodeRecord, encodeRecord } from '../../store/records/record.js';

/** A batch is stored in chunks of about this many bytes, so that a huge one is fitted a part at a time. */
const CHUNK_BYTES = 256 * 1024;

/** Auctions as the store keeps them. Cheap to pass between threads. */
export interface EncodedBatch {
  readonly auctions: number;
  readonly chunks: readonly Uint8Array[];
}

/** Keeps only the fields that learning reads. No I/O, so a worker that has parsed a large body can call it. */
export function encodeBatch(auctions: readonly ReportedAuction[]): EncodedBatch {
  const chunks: Uint8Array[] = [];
  let texts: string[] = [];
  let bytes = 0;
  auctions.forEach(
    ({ segment = ROOT_SEGMENT, features, bidderSignals, invited, bids, floor, timedOut }, index) => {
      const text = JSON.stringify({ segment, features, bidderSignals, invited, bids, floor, timedOut });
      texts.push(text);
      bytes += text.length;
      if (bytes < CHUNK_BYTES && index < auctions.length - 1) return;
      chunks.push(encodeChunk(`[${texts.join()}]`));
      texts = [];
      bytes = 0;
    },
  );
  return { auctions: auctions.length, chunks };
}

/** `json` is an array of auctions. */
export function encodeChunk(json: string): Buffer {
  return encodeRecord({}, json);
}

export function decodeChunk(chunk: Buffer): ObservedAuction[] {
  const { body } = decodeRecord(chunk, 'A batch of observations', 'It cannot be learned from.');
  return JSON.parse(body.toString()) as ObservedAuction[];
}
