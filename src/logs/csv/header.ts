import { parse } from 'csv-parse/sync';
import { MAX_COLUMNS } from '../limits.js';
import type { LogOptions } from '../options.js';
import { cellText } from '../rows/cells.js';
import { REQUIRED_ROLES, requiredRolesIn } from '../rows/header/roles.js';

const DELIMITERS = [',', ';', '\t', '|', '^', '\u0001'];
/** Split at its commas, a line of JSON can pass for a header. */
const JSON_FIELD = /(^|\{)\s*"[^"]*"\s*:/;
/** The header is one of this many first lines, not counting empty ones. */
const SEARCHED_LINES = 50;

/** Cells are trimmed by `cellText`: csv-parse's own `rtrim` fails on any text after a closing quote. */
export const CSV_OPTIONS = {
  record_delimiter: '\n',
  ltrim: true,
  relax_quotes: true,
  relax_column_count: true,
} as const;

export interface TableHeader {
  readonly names: string[];
  readonly delimiter: string;
  /** How many of the auction, the bidder and the price it names. */
  readonly roles: number;
  readonly line: number;
  /** Where the rows start: the offset in the text, and the line. */
  readonly end: number;
  readonly nextLine: number;
}

/**
 * Finds the header and the delimiter together: the first line that some delimiter splits into the
 * needed columns. Failing that it gives the likeliest line, which makes the most helpful message.
 */
export function findHeader(head: string, options: LogOptions): TableHeader | undefined {
  const declared = options.delimiter ?? /^\s*"?sep=(.)/i.exec(head)?.[1];
  let best: TableHeader | undefined;
  let searched = 0;
  for (const { 0: text, index } of head.matchAll(/[^\n]+/g)) {
    if (!/[\p{L}\p{N}]/u.test(text) || /^\s*"?sep=/i.test(text)) continue;
    if (++searched > SEARCHED_LINES) break;
    if (JSON_FIELD.test(text)) continue;
    for (const delimiter of declared === undefined ? DELIMITERS : [declared]) {
      const header = splitAt(head, index, delimiter, options);
      if (header?.roles === REQUIRED_ROLES.length) return header;
      if (header && (!best || (header.roles - best.roles || header.names.length - best.names.length) > 0)) {
        best = header;
      }
    }
  }
  return best;
}

function splitAt(
  head: string,
  start: number,
  delimiter: string,
  options: LogOptions,
): TableHeader | undefined {
  // A quoted name may hold line breaks, so the record runs on until its quotes pair up.
  const record = /(?:"[^"]{0,500}"|[^\n])*/y;
  record.lastIndex = start;
  const text = record.exec(head)?.[0] ?? '';
  if (!text.includes(delimiter)) return undefined;
  let records: string[][];
  try {
    // The runtime tunes csv-parse best while it has made only one parser, so that is saved for the rows.
    records = text.includes('"') ? parse(text, { ...CSV_OPTIONS, delimiter }) : [text.split(delimiter)];
  } catch {
    // A title may hold a lone quote.
    return undefined;
  }
  const names = (records[0] ?? []).map(cellText);
  while (names.at(-1) === '') names.pop();
  if (records.length !== 1 || names.length < 2 || names.length > MAX_COLUMNS) return undefined;
  const line = head.slice(0, start).split('\n').length;
  const roles = requiredRolesIn(names, options);
  return {
    names,
    delimiter,
    roles,
    line,
    end: start + text.length + 1,
    nextLine: line + text.split('\n').length,
  };
}
