import { findHeader, type TableHeader } from './csv/header.js';
import { continuesTable, readTable } from './csv/table.js';
import { missingFrom } from './csv/table-rows.js';
import { withDigest } from './input/digest.js';
import { peek, prepend } from './input/peek.js';
import type { EarlierParts } from './input/sources.js';
import { decode } from './input/text.js';
import { jsonLayoutOf } from './json/records.js';
import { HEAD_LENGTH } from './limits.js';
import type { FileRun } from './run.js';

/** In a quoted cell, each quote is doubled. */
const JSON_IN_A_CELL = /\{\s*""?[^"\n]+""?\s*:/;
const BORROWED_HEADER = 'the part has no header, and is read with that of the part before it';

/** Reads a delimited table or JSON. */
export async function readText(
  bytes: AsyncIterable<Buffer>,
  run: FileRun,
  earlier?: EarlierParts,
): Promise<void> {
  const { options, report } = run;
  const start = await peek(withDigest(decode(bytes, report, options.encoding), report), HEAD_LENGTH);
  const [head, rest] = [start.head.join(''), start.rest];
  if (head.trim() === '' && head.length < HEAD_LENGTH) return;
  const header = head.trimStart().startsWith('{') ? undefined : findHeader(head, options);
  // A table may have a column of JSON, so a convincing header comes first.
  const layout = header && isConvincing(header, head) ? undefined : jsonLayoutOf(head);
  if (layout) {
    // The schema validator behind JSON logs takes longer to load than a small table takes to read.
    const { readJson } = await import('./json/read.js');
    return readJson(prepend(head, rest), layout, run);
  }
  if (!header?.roles && head.includes('\0')) {
    throw report.error('it is a binary file, not a text log. Export it as CSV, JSON Lines or Parquet');
  }
  if (!header) {
    throw report.error(
      'found no header with an auction, a bidder and a price column. ' +
        'If the file has one, give its separator with --delimiter',
    );
  }

  if (earlier?.header && missingFrom(header.names, run) && continuesTable(head, earlier.header, options)) {
    report.guess(1, BORROWED_HEADER);
    return readTable({ ...earlier.header, line: 1, end: 0, nextLine: 1 }, prepend(head, rest), run);
  }
  if (earlier) earlier.header = header;
  const body = head.slice(header.end);
  if (missingFrom(header.names, run) && JSON_IN_A_CELL.test(body)) {
    const { readJsonCells } = await import('./csv/json-cells.js');
    return readJsonCells(header, prepend(body, rest), run);
  }
  return readTable(header, prepend(body, rest), run);
}

/** It names two of the needed columns, or one, and has as many cells as the line after it. */
function isConvincing({ roles, names, delimiter, end }: TableHeader, head: string): boolean {
  const [next] = head.slice(end).trimStart().split('\n', 1);
  return roles >= 2 || (roles === 1 && next.split(delimiter).length === names.length);
}
