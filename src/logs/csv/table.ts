import { quote } from '../../errors.js';
import { cellText } from '../rows/cells.js';
import { findColumns, missingColumns, plainName, type Columns } from '../rows/columns.js';
import { RowReader } from '../rows/row-reader.js';
import type { FileRun } from '../run.js';
import type { TableHeader } from './header.js';
import { splitRecords, type RecordListener } from './records.js';

/** Reads a delimited table. `body` is the text after its header. */
export async function readTable(
  header: TableHeader,
  body: AsyncIterable<string>,
  run: FileRun,
): Promise<void> {
  const { report, options } = run;
  const missing = missingColumns(header.names, options);
  if (missing !== undefined) throw report.error(missing, header.line);
  const rows = new RowReader(run);
  const { delimiter } = header;
  report.form.add(`table separated by ${delimiter === '\t' ? 'tabs' : quote(delimiter)}`);
  if (header.line > 1) report.form.add(`header on line ${header.line}`);

  let columns: Columns;
  let plainNames: Set<string>;
  const useHeader = (names: string[], line: number): void => {
    columns = findColumns(names, line, run);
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

  const readRecord: RecordListener = (cells, line, lastLine, isCut) => {
    const width = columns.header.length;
    if (lastLine > line && swallowsRows(cells, delimiter, width)) {
      throw report.error(`a quote opens here and takes in the rows up to line ${lastLine}. Close it`, line);
    }
    const isShort = cells.length < width;
    if (isShort && (isEmpty(cells) || takeAsHeader(cells, line))) return;
    if (isShort && isCut) return report.skip(line, 'the file ends in the middle of this row');
    const cause = misfit(cells, columns) ?? rows.read(cells, line);
    if (cause === undefined) {
      if (isShort) report.note(line, 'the row ends early, and its missing cells count as blank');
    } else if (!isEmpty(cells) && !takeAsHeader(cells, line)) {
      report.skip(line, cause);
    }
  };
  await splitRecords(body, { delimiter, firstLine: header.nextLine, report }, readRecord);
  rows.finish();
}

function isEmpty(cells: string[]): boolean {
  return cells.every((cell) => cellText(cell) === '');
}

/** Why a row's cells cannot be matched to the header, if so. */
function misfit(cells: string[], columns: Columns): string | undefined {
  const width = columns.header.length;
  if (cells.length === width) return undefined;
  // Writers drop trailing blanks and add trailing delimiters. Anything else has shifted the cells.
  const fits =
    cells.length > width
      ? isEmpty(cells.slice(width))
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
