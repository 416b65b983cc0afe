import { quote } from '../../errors.js';
import { ReportedAuction } from '../../learning/input/observation.js';
import { escapeSegmentValue, ROOT_SEGMENT } from '../../market/ids.js';
import { isObject } from '../../openrtb/request/fields.js';
import { checker } from '../../validation/check.js';
import { BLANK_LEVEL } from '../assemble/auction-index.js';
import { isFlagged } from '../context/context-columns.js';
import { tidyContext } from '../context/observed-fields.js';
import { plainName } from '../rows/header/names.js';
import { addAuctions } from '../rows/whole-auctions.js';
import type { FileRun } from '../run.js';
import { unquoted } from '../values/amounts.js';
import { ROLE, type FieldRoles } from './field-roles.js';
import { cellOf } from './fields.js';

const check = checker(ReportedAuction, 'auction');
const FIELDS = new Set(Object.keys(ReportedAuction.properties));
const NAMED_FIELDS = 5;

/** A record with an auction id and bids of another shape is read as rows. */
export function isObservation(record: Record<string, unknown>, roles: FieldRoles): boolean {
  const { bids } = record;
  if (!('invited' in record || Array.isArray(bids))) return false;
  const isObserved = (bid: unknown): boolean =>
    isObject(bid) && Object.keys(bid).every((field) => field === 'bidder' || field === 'price');
  if ('invited' in record && Array.isArray(bids) && bids.every(isObserved)) return true;
  const hasOtherFields = Object.keys(record).some((field) => !FIELDS.has(field));
  if (!('invited' in record) && hasOtherFields) return false;
  return !('id' in record) && !roles.within(record, '', ROLE.auction);
}

/** Reads one auction in the shape that `POST /observations` takes. A log may add fields of its own. */
export function readObservation(record: Record<string, unknown>, line: number, run: FileRun): void {
  const { report, options } = run;
  const segmentBy = options.segmentBy ?? [];
  const known: Record<string, unknown> = {};
  const unused: string[] = [];
  const features: [string, unknown][] = [];
  for (const [field, value] of Object.entries(record)) {
    if (value === null) continue;
    if (FIELDS.has(field)) known[field] = value;
    else if (isFlagged(options.features ?? [], field)) features.push([field, cellOf(value)]);
    else if (!segmentBy.some((name) => plainName(name) === plainName(field))) unused.push(field);
  }
  tidyContext(known, features, line, run);
  unquoteAmounts(known, ['floor', 'revenue']);
  if (Array.isArray(known.bids)) for (const bid of known.bids) unquoteAmounts(bid, ['price']);
  const auction = { segment: ROOT_SEGMENT, ...check(known) };
  if (unused.length > 0)
    report.note(line, `not used: ${unused.slice(0, NAMED_FIELDS).map(quote).join(', ')}`);
  report.form.add('observed auctions');
  if (segmentBy.length === 0 && auction.segment !== ROOT_SEGMENT) {
    report.note(line, 'the auction names a segment, which is kept only with --segment-by segment');
  }

  const levels = segmentBy.map((name) => {
    // This field is an id already, with its levels and its escapes.
    if (plainName(name) === 'segment') return auction.segment;
    const field = Object.keys(record).find((other) => plainName(other) === plainName(name));
    if (field === undefined && !report.namesInvited) {
      const fix = 'To keep the segments that these auctions name, use --segment-by segment';
      throw report.error(`found no field ${quote(name)} for --segment-by. ${fix}`, line);
    }
    return escapeSegmentValue(String(cellOf(field && record[field])).trim() || BLANK_LEVEL);
  });
  addAuctions([{ ...auction, segment: levels.join('|') || ROOT_SEGMENT }], auction.timestamp, line, run);
}

function unquoteAmounts(holder: unknown, fields: string[]): void {
  if (!isObject(holder)) return;
  for (const field of fields) if (field in holder) holder[field] = unquoted(holder[field]);
}
