// A chunk is a part of a batch as the store keeps it: a log's names in the header, and its columns in the body.
import type { BidLog, FeatureValue } from '../../learning/input/bid-log.js';
import type { ObservedAuction, ReportedAuction } from '../../learning/input/observation.js';
import { bidLogOf } from '../../learning/input/observed-log.js';
import { decodeRecord, encodeRecord, type StoredRecord } from '../../store/records/record.js';

export interface Chunk {
  readonly log: BidLog;
  /** An operator has released it from quarantine, so it is not screened again. */
  readonly isReleased: boolean;
}

interface ChunkHeader extends Pick<BidLog, 'bidders' | 'segments'> {
  readonly isReleased: boolean;
  readonly values: readonly FeatureValue[];
  readonly signals: readonly string[];
  /** The bytes of each column, in the order of `encodeChunk`. One that the log lacks has none. */
  readonly lengths: readonly number[];
}

const NO_COLUMN = new Uint8Array(0);

/** `log` is one of observed auctions, or a part of one. */
export function encodeChunk({ log, isReleased }: Chunk): Buffer {
  const { bidders, segments, context } = log;
  const columns = [
    log.segmentOf,
    log.floorOf,
    log.rowStart,
    log.bidderOf,
    log.priceOf,
    log.timedOutOf,
    context?.featureStart,
    context?.valueOf,
    context?.knownSignalsOf,
    context?.trueSignalsOf,
  ].map((column = NO_COLUMN) => new Uint8Array(column.buffer, column.byteOffset, column.byteLength));
  const { values = [], signals = [] } = context ?? {};
  const lengths = columns.map(({ length }) => length);
  const header: ChunkHeader = { isReleased, bidders, segments, values, signals, lengths };
  return encodeRecord(header, Buffer.concat(columns));
}

/** A chunk from a backup or from format 1 is an array of auctions in JSON, so that it is exported as it came. */
interface TextHeader {
  readonly isReleased?: boolean;
  readonly lengths?: undefined;
}

export function encodeTextChunk(auctions: readonly ReportedAuction[], isReleased: boolean): Buffer {
  return encodeRecord({ isReleased } satisfies TextHeader, JSON.stringify(auctions));
}

/** Undefined for a chunk of columns. */
export function textAuctionsIn(record: Buffer): ObservedAuction[] | undefined {
  const { header, body } = open(record);
  return header.lengths ? undefined : parseAuctions(body);
}

const parseAuctions = (body: Buffer): ObservedAuction[] => JSON.parse(body.toString()) as ObservedAuction[];

const open = (record: Buffer): StoredRecord<ChunkHeader | TextHeader> =>
  decodeRecord(record, 'A batch of observations', 'It cannot be learned from.');

export function decodeChunk(record: Buffer): Chunk {
  const { header, body } = open(record);
  if (!header.lengths) return { log: bidLogOf(parseAuctions(body)), isReleased: header.isReleased ?? false };

  const { isReleased, bidders, segments, values, signals, lengths } = header;
  let offset = 0;
  // A copy starts at offset 0, so a typed array of any width can view it.
  const [segmentOf, floorOf, rowStart, bidderOf, priceOf, timedOutOf, featureStart, valueOf, known, truths] =
    lengths.map((length) => new Uint8Array(body.subarray(offset, (offset += length))).buffer);
  const log: BidLog = {
    bidders,
    segments,
    segmentOf: new Uint32Array(segmentOf),
    floorOf: new Float64Array(floorOf),
    rowStart: new Uint32Array(rowStart),
    bidderOf: new Uint32Array(bidderOf),
    priceOf: new Float64Array(priceOf),
    ...(timedOutOf.byteLength > 0 && { timedOutOf: new Uint8Array(timedOutOf) }),
    asked: 'listed',
    ...(featureStart.byteLength > 0 && {
      context: {
        values,
        featureStart: new Uint32Array(featureStart),
        valueOf: new Uint32Array(valueOf),
        signals,
        knownSignalsOf: new Uint16Array(known),
        trueSignalsOf: new Uint16Array(truths),
      },
    }),
  };
  return { log, isReleased };
}
