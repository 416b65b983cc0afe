import { randomUUID } from 'node:crypto';
import { invalid, quote } from '../../errors.js';
import type { Knowledge, OwnTables, SegmentTraffic, TableUse } from '../../learning/segment-state.js';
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

/** What a learned segment's summary says, and its market again. One that format 1 wrote has none of it. */
export interface LearnedFacts {
  readonly traffic?: SegmentTraffic | undefined;
  /** Only a segment with tables has it. */
  readonly use?: TableUse | undefined;
  /** For a twin: the other name of its site, under which the model has learned it. */
  readonly learnedAs?: string | undefined;
}

export interface SegmentRecord extends SegmentSummary, LearnedFacts {
  /** The market as JSON text, so that a large one can be parsed off the event loop. */
  readonly market: string;
  /** Only a learned segment has it. */
  readonly knowledge?: Knowledge;
}

export interface LearnedRecord extends Omit<SegmentSummary, 'source'>, Omit<LearnedFacts, 'use'> {
  readonly tables?: Omit<OwnTables, 'use'> & Pick<LearnedFacts, 'use'>;
}

export interface SummaryHeader extends Omit<SegmentSummary, 'source'>, LearnedFacts {
  /** New at each write, so a commit can check by the summary that nothing changed. */
  readonly token: string;
  readonly bytes: number;
}

type MarketHeader = Omit<SegmentRecord, 'source' | 'market'>;

/** Whether a segment has a market of its own in the store. */
export function hasTables({ traffic, use }: LearnedFacts): boolean {
  return !traffic || use !== undefined;
}

export function storedEntries(
  id: string,
  updatedAt: number,
  market: string,
  token: string = randomUUID(),
): Entry[] {
  return [
    ...listingEntries({ id, updatedAt, token, bytes: market.length }, 'stored'),
    [marketKey(id, 'stored'), encodeRecord({ id, updatedAt }, market)],
  ];
}

/** A segment without tables is only listed. Those that it had are removed, unless it `isNew`. */
export function learnedEntries(
  { id, updatedAt, traffic, learnedAs, tables }: LearnedRecord,
  isNew = false,
): Entry[] {
  const header = { id, updatedAt, traffic, use: tables?.use, learnedAs };
  const market = tables ? JSON.stringify(tables.market) : '';
  const entries = listingEntries({ ...header, token: randomUUID(), bytes: market.length }, 'learned');
  if (!tables && isNew) return entries;
  return [
    ...entries,
    [marketKey(id, 'learned'), tables && encodeRecord({ ...header, knowledge: tables.knowledge }, market)],
    [evidenceKey(id), tables && encodeRecord({}, tables.evidence)],
  ];
}

function listingEntries(summary: SummaryHeader, source: SegmentSource): Entry[] {
  const { id } = summary;
  const length = [...id].length;
  if (length === 0 || length > MAX_ID_LENGTH) {
    throw invalid('invalid_id', `segment ${quote(id)}`, `${length} characters`, `1 to ${MAX_ID_LENGTH}`);
  }
  return [[summaryKey(id, source), encodeRecord(summary)], ...aliasEntries(id, source)];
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
