// Where each thing lives in the key-value store. Changing any of it needs a new format version.
import { createHash } from 'node:crypto';
import { foldCase } from '../../market/ids.js';

export type SegmentSource = 'stored' | 'learned';

export const FORMAT_KEY = 'format';
export const LEASE_KEY = 'lease-2';
/** Where format 1 keeps the lease. Later formats keep a fence there. */
export const FORMAT_1_LEASE_KEY = 'lease';

export const LEARNED_COUNT = 'count/learned';
export const PENDING_BYTES = 'count/pending-bytes';
export const RECEIPT_COUNT = 'count/receipts';

/** The model's records by name, the version that they make up, and how many versions have a delta. */
export const MODEL_RECORDS = 'model/';
export const MODEL_HEAD = 'model-head';
export const MODEL_DELTA_SLOTS = 64;

/** A small record for each stored and each learned segment, to list them without reading their markets. */
export const SUMMARIES = 'summary/';
export const ALIASES = 'alias/';
/** Accepted observations that are still to be fitted, oldest first. */
export const PENDING = 'backlog/';
/** Where earlier releases put theirs. Their fitters look only here, so they drop no chunk that they cannot read. */
export const OLD_PENDING = 'pending/';
/** What each idempotency key was used for, and those keys again, oldest first. */
export const RECEIPTS = 'receipt/';
export const RECEIPT_TIMES = 'receipt-time/';

/** Auctions in quarantine: a summary and a chunk for each entry, their totals, and what screening remembers. */
export const HELD = 'quarantine/held/';
export const HELD_CHUNKS = 'quarantine/chunk/';
export const HELD_AUCTIONS = 'count/quarantine-auctions';
export const HELD_BYTES = 'count/quarantine-bytes';
export const PRICE_WATCHES = 'quarantine/watches';
export const PRICE_CHANGES = 'quarantine/changes';
/** Earlier versions of all that has been learned: their list, and their contents. */
export const VERSION_CATALOG = 'versions';
export const VERSION_PARTS = 'version/';

/** Sorts before every character of an escaped id, so that a segment's two summaries are neighbours. */
const SEPARATOR = '\0';

const MAY_NEED_ESCAPES = /[\0\\\ud800-\udfff]/;

/** UTF-8 cannot hold a lone surrogate, so it is escaped, with the separator and the escape itself. */
function escaped(id: string): string {
  const folded = foldCase(id);
  if (!MAY_NEED_ESCAPES.test(folded)) return folded;
  return folded.replace(/[\0\\\p{Cs}]/gu, (unit) => `\\${unit.charCodeAt(0).toString(16).padStart(4, '0')}`);
}

export function marketKey(id: string, source: SegmentSource): string {
  return `${source}/${escaped(id)}`;
}

export function modelDeltaKey(version: number): string {
  return `model-delta/${version % MODEL_DELTA_SLOTS}`;
}

export function evidenceKey(id: string): string {
  return `evidence/${escaped(id)}`;
}

/** The digests of the logs that a segment has counted. */
export function digestsKey(id: string): string {
  return `digests/${escaped(id)}`;
}

/** Points from a plain spelling to a segment that is spelt otherwise. Readers can do without it. */
export function aliasKey(plainId: string, source: SegmentSource): string {
  return `${ALIASES}${escaped(plainId)}${SEPARATOR}${source}`;
}

/** Under this is a copy of the alias for each segment that could be its target, should the present one be deleted. */
export function spareAliasPrefix(plainId: string, source: SegmentSource): string {
  return aliasKey(plainId, source) + SEPARATOR;
}

export function spareAliasKey(plainId: string, source: SegmentSource, target: string): string {
  // Two ids would not fit in a key.
  return spareAliasPrefix(plainId, source) + createHash('sha256').update(escaped(target)).digest('base64url');
}

export function summaryPrefix(idPrefix: string): string {
  return SUMMARIES + escaped(idPrefix);
}

export function summaryKey(id: string, source: SegmentSource): string {
  return summaryPrefix(id) + SEPARATOR + source;
}

/** The segment's id, in lower case, and the source that a summary's key stands for. */
export function parseSummaryKey(key: string): { id: string; source: SegmentSource } {
  const [name, source] = key.slice(SUMMARIES.length).split(SEPARATOR);
  const id = name.replace(/\\(.{4})/g, (_, hex: string) => String.fromCharCode(parseInt(hex, 16)));
  return { id, source: source as SegmentSource };
}

/** A time as part of a key, so that keys sort by it. */
export function sortableTime(milliseconds: number): string {
  return String(Math.floor(milliseconds)).padStart(15, '0');
}
