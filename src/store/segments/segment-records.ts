import { randomUUID } from 'node:crypto';
import { invalid, quote } from '../../errors.js';
import type { Knowledge, OwnTables, SegmentTraffic, TableUse } from '../../learning/segment-state.js';
import { compileMarket } from '../../market/compile.js';
import { ROOT_SEGMENT } from '../../market/ids.js';
import { MAX_ID_LENGTH } from '../../market/limits.js';
import type { SurvivalTable } from '../../market/table.js';
import type { Entry } from '../kv/key-value.js';
import { digestsKey, evidenceKey, marketKey, summaryKey, type SegmentSource } from '../records/layout.js';
import { decodeRecord, encodeRecord, headerIfSound, type StoredRecord } from '../records/record.js';
import { aliasEntries } from './aliases.js';
import { encodeTable, tableKey } from './table-records.js';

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
  /** In place of `tables`: those that it has stay as they are. */
  readonly keptUse?: TableUse | undefined;
}

export interface SummaryHeader extends Omit<SegmentSummary, 'source'>, LearnedFacts {
  /** New at each write, so a commit can check by the summary that nothing changed. */
  readonly token: string;
  /** The `token` of the write that made the market, if that was an earlier one. */
  readonly marketToken?: string | undefined;
  /** The sizes of the market's text, and of its compiled table if that is stored. */
  readonly bytes: number;
  readonly tableBytes?: number | undefined;
}

type MarketHeader = Omit<SegmentRecord, 'source' | 'market'>;

/** Whether a segment has a market of its own in the store. */
export function hasTables({ traffic, use }: LearnedFacts): boolean {
  return !traffic || use !== undefined;
}

/** Whether servers load the segment's table. The root's is the last resort of a server without a model. */
export function hasTableInUse(segment: LearnedFacts & Pick<SegmentSummary, 'id'>): boolean {
  return hasTables(segment) && (segment.use !== 'none' || segment.id === ROOT_SEGMENT);
}

/** `table` is the market, compiled. Without it, each server that loads the segment compiles it. */
export function storedEntries(
  id: string,
  updatedAt: number,
  market: string,
  table?: SurvivalTable,
  token: string = randomUUID(),
): Entry[] {
  const compiled = table && encodeTable({ table }, token);
  return [
    ...listingEntries({ id, updatedAt, token, bytes: market.length, tableBytes: compiled?.length }, 'stored'),
    [marketKey(id, 'stored'), encodeRecord({ id, updatedAt }, market)],
    [tableKey(id, 'stored'), compiled],
  ];
}

/**
 * A segment without tables is only listed. Those that it had are removed, unless it `hadNone`. `summary` is the record
 * that this write replaces.
 */
export function learnedEntries(
  { id, updatedAt, traffic, learnedAs, tables, keptUse }: LearnedRecord,
  hadNone = false,
  summary?: Buffer,
): Entry[] {
  const token = randomUUID();
  if (!tables) {
    // A round writes thousands of these, and spreading an object takes longer than all the rest.
    const thin: SummaryHeader = { id, updatedAt, traffic, use: keptUse, learnedAs, token, bytes: 0 };
    const listing = listingEntries(keptUse ? { ...thin, ...keptMarket(summary) } : thin, 'learned');
    if (hadNone || keptUse) return listing;
    const keys = [marketKey(id, 'learned'), tableKey(id, 'learned'), evidenceKey(id)];
    return [...listing, ...keys.map((key): Entry => [key, undefined])];
  }

  const { knowledge, evidence, use } = tables;
  const header = { id, updatedAt, traffic, use, learnedAs };
  const market = JSON.stringify(tables.market);
  const compiled = hasTableInUse(header)
    ? encodeTable({ table: compileMarket(tables.market), knowledge }, token)
    : undefined;
  return [
    ...listingEntries({ ...header, token, bytes: market.length, tableBytes: compiled?.length }, 'learned'),
    [marketKey(id, 'learned'), encodeRecord({ ...header, knowledge }, market)],
    [tableKey(id, 'learned'), compiled],
    [evidenceKey(id), encodeRecord({}, evidence)],
  ];
}

/** What a summary says of its market, for the next one to repeat. */
function keptMarket(summary: Buffer | undefined): Partial<SummaryHeader> {
  const { token, marketToken = token, bytes = 0, tableBytes } = headerIfSound<SummaryHeader>(summary) ?? {};
  return { marketToken, bytes, tableBytes };
}

function listingEntries(summary: SummaryHeader, source: SegmentSource): Entry[] {
  const { id } = summary;
  const length = id.length > MAX_ID_LENGTH ? [...id].length : id.length;
  if (length === 0 || length > MAX_ID_LENGTH) {
    throw invalid('invalid_id', `segment ${quote(id)}`, `${length} characters`, `1 to ${MAX_ID_LENGTH}`);
  }
  return [[summaryKey(id, source), encodeRecord(summary)], ...aliasEntries(id, source)];
}

/** A learned segment's `summary` can be newer than its market. */
export function decodeSegment(
  record: Buffer,
  id: string,
  source: SegmentSource,
  summary?: Buffer,
): SegmentRecord {
  const { header, body } = decodeRecord<MarketHeader>(
    record,
    `The ${source} market of segment ${quote(id)}`,
    'Store it again, delete the segment, or import a backup.',
  );
  const { updatedAt, traffic, use } = headerIfSound<SummaryHeader>(summary) ?? header;
  return { ...header, updatedAt, ...(traffic && { traffic, use }), source, market: body.toString() };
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
