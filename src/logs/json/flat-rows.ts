import { addedTo } from '../input/partitions.js';
import { MAX_COLUMNS } from '../limits.js';
import type { Cell } from '../rows/cells.js';
import { findColumns, type Columns } from '../rows/columns.js';
import { missingColumns } from '../rows/header/missing-columns.js';
import { RowReader } from '../rows/row-reader.js';
import type { FileRun } from '../run.js';
import type { JsonRow } from './fields.js';

const MAX_SHAPES = 1_000;
const MAX_SHAPE_LENGTH = 16 * 1024;

/** A set of fields, and what the file's partition adds to it. */
interface Shape {
  readonly names: readonly string[];
  readonly added: readonly Cell[];
  readonly columns: Columns;
}

/** Reads the rows of JSON records, as those of a table whose columns may come and go. */
export class FlatRows {
  readonly #run: FileRun;
  readonly #rows: RowReader;
  readonly #shapes = new Map<string, Shape>();
  #current: Shape | undefined;
  /** Every field seen, to tell a value that one row leaves out from a column that the file lacks. */
  readonly #fields = new Set<string>();
  #firstLine = 0;

  constructor(run: FileRun) {
    this.#run = run;
    this.#rows = new RowReader(run);
  }

  read({ names, cells }: JsonRow, line: number): void {
    const { report } = this.#run;
    if (names.length > MAX_COLUMNS)
      return report.skip(line, `it has more than the limit of ${MAX_COLUMNS} fields`);
    this.#firstLine ||= line;
    let shape = this.#current;
    const known = shape?.names;
    if (!shape || known?.length !== names.length || names.some((name, i) => name !== known[i]))
      shape = this.#use(names, line);
    const cause = this.#rows.read(shape.added.length === 0 ? cells : cells.concat(shape.added), line);
    if (cause !== undefined) report.skip(line, cause);
  }

  /** Call at the end of the file. */
  finish(): void {
    const { options, report } = this.#run;
    // In a log of whole auctions, a stray object is only a skipped row.
    if (this.#firstLine === 0 || report.namesInvited) return this.#rows.finish();
    const missing = missingColumns([...this.#fields], options);
    if (missing !== undefined) throw report.error(missing, this.#firstLine);
    this.#rows.finish();
  }

  #use(names: string[], line: number): Shape {
    const key = JSON.stringify(names);
    let shape = this.#shapes.get(key);
    if (shape === undefined) {
      const added = addedTo(names, this.#run.options, this.#run.partition);
      const header = [...names, ...added.names];
      shape = { names, added: added.cells, columns: findColumns(header, line, this.#run) };
      if (this.#shapes.size >= MAX_SHAPES) this.#shapes.clear();
      if (key.length <= MAX_SHAPE_LENGTH) this.#shapes.set(key, shape);
      for (const name of header) if (this.#fields.size < MAX_COLUMNS) this.#fields.add(name);
    }
    this.#rows.use(shape.columns, line);
    return (this.#current = shape);
  }
}
