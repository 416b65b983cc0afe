import { quote } from '../errors.js';
import { findColumns, missingColumns, plainName, type Columns } from './columns.js';
import { splitRecords } from './csv-records.js';
import { cellText, findHeader } from './header.js';
import { prepend } from './peek.js';
import { RowReader } from './row-reader.js';
import type { FileRun } from './run.js';

/** Reads a delimited table, of which `head` is the start. */
export async function readTable(head: string, rest: AsyncIterable<string>, run: FileRun): Promise<void> {
  const { report, options } = run;
  const rows = new RowReader(run);
  const header = findHeader(head, options, report);
  const { delimiter } = header;
  report.form.add(`table separated by ${delimiter === '\t' ? 'tabs' : quote(delimiter)}`);
  if (header.line > 1) report.form.add(`header on line ${header.line}`);

  let columns: Columns;
  let plainNames: Set<string>;
  const useHeader = (names: string[], line: number): void => {
    columns = findColumns(names, options, (message) => report.fault(message, line));
    plainNames = new Set(names.map(plainName));
    rows.use(columns);
  };
  useHeader(header.names, header.line);

  /** Files joined end to end repeat the header, perhaps with its columns in another order. */
  const takeAsHeader = (cells: string[], line: number): boolean => {
    const names = cells.map(cellText);
    if (names.filter((name) => name !== '' && plainNames.has(plainName(name))).length < 2) return false;
    while (names.at(-1) === '') names.pop();
    if (missingColumns(names, options) !== undefined) return false;
    report.note(line, 'the header is repeated');
    rows.startPart();
    useHeader(names, line);
    return true;
  };

  const readRecord = (cells: string[], line: number, lastLine: number): void => {
    const width = columns.header.length;
    if (lastLine > line && swallowsRows(cells, delimiter, width)) {
      throw report.fault(`a quote opens here and takes in the rows up to line ${lastLine}. Close it`, line);
    }
    const cause = misfit(cells, columns) ?? rows.read(cells, line);
    if (cause === undefined) {
      if (cells.length < width) report.note(line, 'the row ends early, and its missing cells count as blank');
    } else if (cells.some((cell) => cellText(cell) !== '') && !takeAsHeader(cells, line)) {
      report.skip(line, cause);
    }
  };
  const body = prepend(head.slice(header.end), rest);
  await splitRecords(body, { delimiter, firstLine: header.nextLine, report }, readRecord);
  rows.finish();
}

/** Why a row's cells cannot be matched to the header, if so. */
function misfit(cells: string[], columns: Columns): string | undefined {
  const width = columns.header.length;
  if (cells.length === width) return undefined;
  // Writers drop trailing blanks and add trailing delimiters. Anything else has shifted the cells.
  const fits =
    cells.length > width
      ? cells.slice(width).every((cell) => cellText(cell) === '')
      : !/^(\d*[.,]\d+)?$/.test(cellText(cells[columns.bidder]));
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
