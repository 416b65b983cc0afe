import { addedTo } from '../input/partitions.js';
import { cellText, type Cell } from '../rows/cells.js';
import { findColumns, type Columns } from '../rows/columns.js';
import { missingColumns } from '../rows/header/missing-columns.js';
import { plainName } from '../rows/header/names.js';
import { RowReader } from '../rows/row-reader.js';
import type { FileRun } from '../run.js';

/** The rows under a header, in a text table or a sheet: bids, empty rows, and the header again. */
export class TableRows {
  columns!: Columns;
  /** Of the file's own header, without the columns of its partition. */
  width = 0;
  #plainNames = new Set<string>();
  #added: readonly Cell[] = [];
  readonly #run: FileRun;
  readonly #rows: RowReader;

  constructor(names: readonly string[], line: number, run: FileRun) {
    this.#run = run;
    const missing = missingFrom(names, run);
    if (missing !== undefined) throw run.report.error(missing, line);
    this.#rows = new RowReader(run);
    this.#use(names, line);
  }

  /** Adds a row, or returns why it cannot be read. */
  read(cells: readonly Cell[], line: number): string | undefined {
    if (this.#added.length === 0) return this.#rows.read(cells, line);
    const row = cells.slice(0, this.width);
    while (row.length < this.width) row.push('');
    row.push(...this.#added);
    return isEmpty(cells) ? 'the row is empty' : this.#rows.read(row, line);
  }

  /** Whether the row is no bid at all: it is empty, or is a header and is taken as such. */
  passesOver(cells: readonly Cell[], line: number): boolean {
    if (isEmpty(cells)) return true;
    // Files joined end to end repeat the header, perhaps with its columns in another order.
    const names = cells.map(cellText);
    if (names.filter((name) => name !== '' && this.#plainNames.has(plainName(name))).length < 2) return false;
    while (names.at(-1) === '') names.pop();
    if (missingFrom(names, this.#run) !== undefined) return false;
    this.#run.report.note(line, 'the header is repeated');
    this.#rows.startPart();
    this.#use(names, line);
    return true;
  }

  /** Call at the end of the file. */
  finish(): void {
    this.#rows.finish();
  }

  #use(names: readonly string[], line: number): void {
    const added = addedTo(names, this.#run.options, this.#run.partition);
    this.#added = added.cells;
    this.width = names.length;
    this.#plainNames = new Set(names.map(plainName));
    this.columns = findColumns([...names, ...added.names], line, this.#run);
    this.#rows.use(this.columns, line);
  }
}

/** Says what a header lacks, with the help of its file's partition. */
export function missingFrom(names: readonly string[], { options, partition }: FileRun): string | undefined {
  return missingColumns([...names, ...addedTo(names, options, partition).names], options);
}

export function isEmpty(cells: readonly Cell[]): boolean {
  return cells.every((cell) => cellText(cell) === '');
}
