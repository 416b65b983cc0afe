import { BidsieveError, quote } from '../../errors.js';
import { isObject } from '../../openrtb/request/fields.js';
import { GUESSED_CODE_PAGE } from '../input/text.js';
import { readPrebidJsRecord } from '../prebid/prebid-js.js';
import { readServerRecord } from '../prebid/prebid-server.js';
import type { FileRun } from '../run.js';
import { FlatRows } from './flat-rows.js';
import { readObservation } from './observed-auctions.js';
import { parseRecord } from './parse-record.js';
import { splitDocument, splitLines, WRAPPER_FIELDS, type JsonLayout } from './records.js';

type JsonObject = Record<string, unknown>;

/** These errors end the run. Any other `BidsieveError` only skips the record that caused it. */
const FATAL_CODES = new Set(['invalid_log', 'limit_exceeded']);
const MAX_WRAPPING = 3;

/** Reads JSON records, each by its own shape, so that one file may mix them. */
export async function readJson(text: AsyncIterable<string>, layout: JsonLayout, run: FileRun): Promise<void> {
  const { report } = run;
  const rows = new FlatRows(run);
  report.form.add(layout === 'lines' ? 'JSON Lines' : 'JSON');

  const readValue = (value: unknown, line: number, wrapping: number): void => {
    const list = isObject(value) ? wrapped(value) : value;
    if (Array.isArray(list) && wrapping < MAX_WRAPPING) {
      for (const item of list) readValue(item, line, wrapping + 1);
    } else if (!isObject(value)) {
      report.skip(line, `found ${quote(value)}, expected a JSON object`);
    } else {
      try {
        if (!readAuctions(value, line, run)) rows.read(value, line);
      } catch (error) {
        if (!(error instanceof BidsieveError) || FATAL_CODES.has(error.code)) throw error;
        report.skip(line, error.message);
      }
    }
  };

  await (layout === 'lines' ? splitLines : splitDocument)(text, report, (record, line) => {
    const value = parseRecord(record, () => report.note(line, 'NaN is not JSON, and counts as null'));
    if (value === undefined) {
      const hint = report.form.has(GUESSED_CODE_PAGE) ? ' as Windows-1252 (--encoding chooses another)' : '';
      return report.skip(line, `found ${quote(record.trim())}, which is not valid JSON${hint}`);
    }
    readValue(value, line, 0);
  });
  rows.finish();
}

/** The list that a record only wraps. A bid or an auction may also have a list of such a name. */
function wrapped(record: JsonObject): unknown {
  const field = WRAPPER_FIELDS.find((name) => Array.isArray(record[name]));
  if (field === undefined) return undefined;
  return Object.keys(record).some((name) => /bid|seat|dsp|cpm|price/i.test(name)) ? undefined : record[field];
}

/** Reads a record that holds whole auctions. False for any other. */
function readAuctions(record: JsonObject, line: number, run: FileRun): boolean {
  if (readPrebidJsRecord(record, line, run) || readServerRecord(record, line, run)) return true;
  if (!('invited' in record || Array.isArray(record.bids))) return false;
  readObservation(record, line, run);
  return true;
}
