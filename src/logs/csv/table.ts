import { parse } from 'csv-parse/sync';
import { quote } from '../../errors.js';
import type { LogOptions } from '../options.js';
import { cellText } from '../rows/cells.js';
import { plainName } from '../rows/header/names.js';
import { candidates } from '../rows/header/roles.js';
import type { FileRun } from '../run.js';
import { parseAmount } from '../values/amounts.js';
import { CSV_OPTIONS, type TableHeader } from './header.js';
import { splitRecords, type RecordListener } from './records.js';
import { isEmpty, TableRows } from './table-rows.js';

/** Reads a delimited table. `body` is the text after its header. */
export async function readTable(
  header: TableHeader,
  body: AsyncIterable<string>,
  run: FileRun,
): Promise<void> {
  const { report } = run;
  const { delimiter } = header;
  report.form.add(`table separated by ${delimiter === '\t' ? 'tabs' : quote(delimiter)}`);
  if (header.line > 1) report.form.add(`header on line ${header.line}`);
  const rows = new TableRows(header.names, header.line, run);

  const readRecord: RecordListener = (cells, line, lastLine, isCut) => {
    const { width } = rows;
    if (lastLine > line && swallowsRows(cells, delimiter, width)) {
      throw report.error(`a quote opens here and takes in the rows up to line ${lastLine}. Close it`, line);
    }
    const isShort = cells.length < width;
    if (isShort && rows.passesOver(cells, line)) return;
    if (isShort && isCut) return report.skip(line, 'the file ends in the middle of this row');
    const cause = misfit(cells, rows) ?? rows.read(cells, line);
    if (cause === undefined) {
      if (isShort) report.note(line, 'the row ends early, and its missing cells count as blank');
    } else if (!rows.passesOver(cells, line)) {
      report.skip(line, cause);
    }
  };
  await splitRecords(body, { delimiter, firstLine: header.nextLine, report }, readRecord);
  rows.finish();
}

/** Whether text starts with a whole row of this table, as a file does that `split` has cut from it. */
export function continuesTable(
  text: string,
  { names, delimiter }: TableHeader,
  options: LogOptions,
): boolean {
  let cells: string[];
  try {
    cells = (parse(text, { ...CSV_OPTIONS, delimiter, to: 1 })[0] ?? []).map(cellText);
  } catch {
    return false;
  }
  const price = cells[candidates(names, 'price', options)[0]];
  const isPrice = price === '' || (price !== undefined && parseAmount(price, options.decimal) !== undefined);
  return (
    cells.length === names.length &&
    isPrice &&
    cells.every((cell, i) => plainName(cell) !== plainName(names[i]))
  );
}

/** Why a row's cells cannot be matched to the header, if so. */
function misfit(cells: string[], { width, columns }: TableRows): string | undefined {
  if (cells.length === width) return undefined;
  // Writers drop trailing blanks and add trailing delimiters. Anything else has shifted the cells.
  const hasBidder = columns.bidder >= 0 && columns.bidder < width;
  const fits =
    cells.length > width
      ? isEmpty(cells.slice(width))
      : !hasBidder || !/^(\d*[.,]\d+)?$/.test(cellText(cells[columns.bidder]));
  return fits ? undefined : `found ${cells.length} cells, expected ${width} as in the header`;
}

/** Whether a quoted line break is no part of a cell, but the start of another whole row. */
function swallowsRows(cells: string[], delimiter: string, width: number): boolean {
  const isRow = (line: string): boolean => line.split(delimiter).length === width;
  // People put a space after a comma; exports do not.
  return cells.some((cell) =>
    cell
      .split('\n')
      .slice(1)
      .some((line) => isRow(line) && !line.includes(`${delimiter} `)),
  );
}
