import { RecordReader } from '../json/record-reader.js';
import { cellText } from '../rows/cells.js';
import type { FileRun } from '../run.js';
import type { TableHeader } from './header.js';
import { splitRecords, type RecordListener } from './records.js';
import { isEmpty } from './table-rows.js';

/** Reads a table that keeps its bids, or whole records, as JSON in a cell. Each row is read as a JSON record. */
export async function readJsonCells(
  { names, delimiter, nextLine }: TableHeader,
  body: AsyncIterable<string>,
  run: FileRun,
): Promise<void> {
  const { report } = run;
  const records = new RecordReader(run);
  report.form.add('table with JSON in its cells');
  const readRecord: RecordListener = (cells, line) => {
    if (isEmpty(cells) || names.every((name, column) => name === cellText(cells[column]))) return;
    if (cells.length < names.length || !isEmpty(cells.slice(names.length))) {
      return report.skip(line, `found ${cells.length} cells, expected ${names.length} as in the header`);
    }
    records.read(Object.fromEntries(names.map((name, column) => [name, cellText(cells[column])])), line);
  };
  await splitRecords(body, { delimiter, firstLine: nextLine, report }, readRecord);
  records.finish();
}
