import { parse } from 'csv-parse/sync';
import { candidates, missingColumns, REQUIRED_ROLES } from './columns.js';
import type { FileReport } from './file-report.js';
import { MAX_COLUMNS } from './limits.js';
import type { LogOptions } from './options.js';
import { countLineFeeds } from './text.js';

const DELIMITERS = [',', ';', '\t', '|', '^', '\u0001'];
/** The header is one of this many first lines, not counting empty ones. */
const SEARCHED_LINES = 50;

/** Cells are trimmed by `cellText`: csv-parse's own `rtrim` fails on any text after a closing quote. */
export const CSV_OPTIONS = {
  record_delimiter: '\n',
  ltrim: true,
  relax_quotes: true,
  relax_column_count: true,
} as const;

export interface Header {
  readonly names: string[];
  readonly delimiter: string;
  readonly line: number;
  /** Where the rows start: the offset in the text, and the line. */
  readonly end: number;
  readonly nextLine: number;
}

/** A cell without padding, nor the quotes that padding or a spreadsheet's `="007"` leaves on it. */
export function cellText(cell: string | undefined): string {
  const text = cell?.trim() ?? '';
  if (text.charCodeAt(text.length - 1) !== 0x22) return text;
  return /^=?"([^]*)"$/.exec(text)?.[1].trim() ?? text;
}

/** Finds the header and the delimiter together: the first line that some delimiter splits into the needed columns. */
export function findHeader(head: string, options: LogOptions, report: FileReport): Header {
  const declared = options.delimiter ?? /^\s*"?sep=(.)/i.exec(head)?.[1];
  let best: Header | undefined;
  let bestScore = 0;
  let searched = 0;
  for (const { 0: text, index } of head.matchAll(/[^\n]+/g)) {
    if (!/[\p{L}\p{N}]/u.test(text) || /^\s*"?sep=/i.test(text)) continue;
    if (++searched > SEARCHED_LINES) break;
    for (const delimiter of declared === undefined ? DELIMITERS : [declared]) {
      const header = splitAt(head, index, delimiter);
      if (header === undefined) continue;
      const found = REQUIRED_ROLES.map((role) => candidates(header.names, role, options)[0] ?? -1);
      const roles = found.filter((column) => column >= 0).length;
      if (roles === REQUIRED_ROLES.length) return checked(header, options, report);
      // Failing that, the likeliest header makes the most helpful message.
      const score = roles + header.names.length / (MAX_COLUMNS + 1);
      if (score > bestScore) [best, bestScore] = [header, score];
    }
  }
  if (best) return checked(best, options, report);
  throw report.fault(
    'found no header with an auction, a bidder and a price column. ' +
      'If the file has one, give its separator with --delimiter',
  );
}

function checked(header: Header, options: LogOptions, report: FileReport): Header {
  const missing = missingColumns(header.names, options);
  if (missing !== undefined) throw report.fault(missing, header.line);
  return header;
}

function splitAt(head: string, start: number, delimiter: string): Header | undefined {
  // A quoted name may hold line breaks, so the record runs on until its quotes pair up.
  const record = /(?:"[^"]{0,500}"|[^\n])*/y;
  record.lastIndex = start;
  const text = record.exec(head)?.[0] ?? '';
  if (!text.includes(delimiter)) return undefined;
  let records: string[][];
  try {
    records = parse(text, { ...CSV_OPTIONS, delimiter });
  } catch {
    // A title may hold a lone quote.
    return undefined;
  }
  const names = (records[0] ?? []).map(cellText);
  while (names.at(-1) === '') names.pop();
  if (records.length !== 1 || names.length < 2 || names.length > MAX_COLUMNS) return undefined;
  const line = 1 + countLineFeeds(head, 0, start);
  return { names, delimiter, line, end: start + text.length + 1, nextLine: line + countLineFeeds(text) + 1 };
}
