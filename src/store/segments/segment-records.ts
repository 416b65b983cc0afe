import { randomUUID } from 'node:crypto';
import { invalid, quote } from '../../errors.js';
import type { Knowledge, LearnedSegment } from '../../learning/learned-segment.js';
import { MAX_ID_LENGTH } from '../../market/limits.js';
import type { Entry } from '../kv/key-value.js';
import { digestsKey, evidenceKey, marketKey, summaryKey, type SegmentSource } from '../records/layout.js';
import { decodeRecord, encodeRecord, type StoredRecord } from '../records/record.js';
import { aliasEntries } from './aliases.js';

export interface SegmentSummary {
  /** As it was spelt when written. Every method matches ids whatever their letter case. */
  readonly id: string;
  readonly source: SegmentSource;
  /** Milliseconds since the epoch. */
  readonly updatedAt: number;
}

export interface SegmentRecord extends SegmentSummary {
  /** The market as JSON text, so that a large one can be parsed off the event loop. */
  readonly market: string;
  /** Only a learned segment has it. */
  readonly knowledge?: Knowledge;
}

interface MarketHeader {
  readonly id: string;
  readonly updatedAt: number;
  readonly knowledge?: Knowledge;
}

/** What writes a segment. Its summary is new each time, so a commit can check by it that nothing changed. */
export function segmentEntries(
  segment: SegmentRecord,
  evidence?: Uint8Array,
  token: string = randomUUID(),
): Entry[] {
  const { id, source, updatedAt, knowledge, market } = segment;
  const length = [...id].length;
  if (length === 0 || length > MAX_ID_LENGTH) {
    throw invalid('invalid_id', `segment ${quote(id)}`, `${length} characters`, `1 to ${MAX_ID_LENGTH}`);
  }
  const entries: Entry[] = [
    [summaryKey(id, source), encodeRecord({ id, updatedAt, token, bytes: market.length })],
    [marketKey(id, source), encodeRecord({ id, updatedAt, knowledge }, market)],
    ...aliasEntries(id, source),
  ];
  if (evidence) entries.push([evidenceKey(id), encodeRecord({}, evidence)]);
  return entries;
}

export function learnedEntries({ id, market, knowledge, evidence }: LearnedSegment): Entry[] {
  const json = JSON.stringify(market);
  return segmentEntries({ id, source: 'learned', updatedAt: Date.now(), knowledge, market: json }, evidence);
}

export function decodeSegment(record: Buffer, id: string, source: SegmentSource): SegmentRecord {
  const { header, body } = decodeRecord<MarketHeader>(
    record,
    `The ${source} market of segment ${quote(id)}`,
    'Store it again, delete the segment, or import a backup.',
  );
  return { ...header, source, market: body.toString() };
}

export function digestsEntry(id: string, digests: readonly string[]): Entry {
  return [digestsKey(id), digests.length > 0 ? encodeRecord(digests) : undefined];
}

function decodeLearning<Header>(record: Buffer, id: string): StoredRecord<Header> {
  const fix = 'Delete the segment to learn it afresh, or import a backup.';
  return decodeRecord(record, `What was learned of segment ${quote(id)}`, fix);
}

export function decodeDigests(record: Buffer | undefined, id: string): string[] {
  return record ? decodeLearning<string[]>(record, id).header : [];
}

export function decodeEvidence(record: Buffer, id: string): Uint8Array {
  // A copy starts at offset 0, so typed arrays of any width can view it.
  return new Uint8Array(decodeLearning(record, id).body);
}
