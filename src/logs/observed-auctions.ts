import { quote } from '../errors.js';
import { ObservedAuction } from '../learning/observation.js';
import { escapeSegmentValue, ROOT_SEGMENT } from '../market/ids.js';
import { checker } from '../validation.js';
import { BLANK_LEVEL } from './auction-index.js';
import { plainName } from './columns.js';
import { cellOf } from './flat-rows.js';
import type { FileRun } from './run.js';
import { addAuctions } from './whole-auctions.js';

const check = checker(ObservedAuction, 'auction');
const FIELDS = new Set(Object.keys(ObservedAuction.properties));

/** Reads one auction in the shape that `POST /observations` takes. A log may add fields of its own. */
export function readObservation(record: Record<string, unknown>, line: number, run: FileRun): void {
  const { report, options } = run;
  const segmentBy = options.segmentBy ?? [];
  const known: Record<string, unknown> = { segment: ROOT_SEGMENT };
  for (const [field, value] of Object.entries(record)) {
    if (FIELDS.has(field)) known[field] = value ?? known[field];
    else if (!segmentBy.some((name) => plainName(name) === plainName(field))) {
      report.note(line, `the field ${quote(field)} is not used`);
    }
  }
  const auction = check(known);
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
      throw report.fault(`found no field ${quote(name)} for --segment-by. ${fix}`, line);
    }
    return escapeSegmentValue(String(cellOf(field && record[field])).trim() || BLANK_LEVEL);
  });
  addAuctions([{ ...auction, segment: levels.join('|') || ROOT_SEGMENT }], auction.timestamp, line, run);
}
