import { BidsieveError, quote } from '../errors.js';
import { isObject } from '../openrtb/fields.js';
import { FlatRows } from './flat-rows.js';
import { splitDocument, splitLines, WRAPPER_FIELDS, type JsonLayout } from './json-records.js';
import { readObservation } from './observed-auctions.js';
import { readAuctionEnd } from './prebid-js.js';
import { readServerEntry } from './prebid-server.js';
import type { FileRun } from './run.js';

type JsonObject = Record<string, unknown>;

/** Faults of the whole run. Any other `BidsieveError` from a record's reader is that record's alone. */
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
    let value: unknown;
    try {
      value = parseRecord(record);
    } catch {
      return report.skip(line, `found ${quote(record.trim())}, which is not valid JSON`);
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
  const event = isObject(record.args) ? record.args : record;
  const request = record.Request ?? record.request;
  const isOther = (what: unknown): void =>
    run.report.note(line, `${quote(what)} is no auction, and is left out`);

  if (typeof record.eventType === 'string' && record.eventType !== 'auctionEnd' && 'args' in record) {
    isOther(record.eventType);
  } else if ('bidderRequests' in event || 'bidsReceived' in event) {
    // `auctionInit` has the same fields, with every list of answers still empty.
    if ((record.eventType ?? 'auctionEnd') !== 'auctionEnd') isOther(record.eventType);
    else if (event.auctionStatus === 'inProgress') isOther('auctionInit');
    else readAuctionEnd(event, line, run);
  } else if ('Response' in record || (isObject(request) && 'imp' in request)) {
    readServerEntry(record, line, run);
  } else if (typeof record.type === 'string' && /^\/(cookie_sync|set_?uid|event)$/.test(record.type)) {
    isOther(record.type);
  } else if ('invited' in record || Array.isArray(record.bids)) {
    readObservation(record, line, run);
  } else {
    return false;
  }
  return true;
}

/** Skips a logger's prefix, and keeps every digit of an id that is too long for a number. */
function parseRecord(text: string): unknown {
  const json = /^\s*(\{|\[\s*[{\]])/.test(text) ? text : text.slice(Math.max(0, text.indexOf('{')));
  const value: unknown = JSON.parse(json);
  if (!/:\s*-?\d{16}/.test(json)) return value;
  // In valid JSON, the quotes that are not escaped open and close the strings.
  let inString = false;
  const quoted = json.replace(/\\.|"|[-\d][\d.eE+-]*/g, (token) => {
    if (token === '"') inString = !inString;
    const isUnsafe = !inString && /^-?\d{16,}$/.test(token) && !Number.isSafeInteger(Number(token));
    return isUnsafe ? `"${token}"` : token;
  });
  return JSON.parse(quoted);
}
