import { isObject } from '../../openrtb/request/fields.js';
import { MAX_COLUMNS } from '../limits.js';
import type { Cell } from '../rows/cells.js';
import { findColumns, missingColumns, type Columns } from '../rows/columns.js';
import { RowReader } from '../rows/row-reader.js';
import type { FileRun } from '../run.js';

/** Nested fields go by their path, such as `site.domain`, down to this depth. */
const MAX_NESTING = 4;
const MAX_NAME_LENGTH = 256;
const OBJECT = '{…}';
const MAX_SHAPES = 1_000;
const MAX_SHAPE_LENGTH = 16 * 1024;

/** Reads JSON objects that are one bid each, as the rows of a table whose columns may come and go. */
export class FlatRows {
  readonly #run: FileRun;
  readonly #rows: RowReader;
  readonly #shapes = new Map<string, Columns>();
  #current: Columns | undefined;
  /** Every field seen, to tell a value that one row leaves out from a column that the file lacks. */
  readonly #fields = new Set<string>();
  #firstLine = 0;

  constructor(run: FileRun) {
    this.#run = run;
    this.#rows = new RowReader(run);
  }

  read(record: Record<string, unknown>, line: number): void {
    const { report } = this.#run;
    const names: string[] = [];
    const cells: Cell[] = [];
    flatten(record, '', MAX_NESTING, names, cells);
    if (names.length > MAX_COLUMNS)
      return report.skip(line, `it has more than the limit of ${MAX_COLUMNS} fields`);
    this.#firstLine ||= line;
    const header = this.#current?.header;
    if (header?.length !== names.length || names.some((name, i) => name !== header[i]))
      this.#use(names, line);
    const cause = this.#rows.read(cells, line);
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

  #use(names: string[], line: number): void {
    const shape = JSON.stringify(names);
    let columns = this.#shapes.get(shape);
    if (columns === undefined) {
      columns = findColumns(names, line, this.#run);
      if (this.#shapes.size >= MAX_SHAPES) this.#shapes.clear();
      if (shape.length <= MAX_SHAPE_LENGTH) this.#shapes.set(shape, columns);
      for (const name of names) if (this.#fields.size < MAX_COLUMNS) this.#fields.add(name);
    }
    this.#current = columns;
    this.#rows.use(columns);
  }
}

function flatten(record: object, prefix: string, depth: number, names: string[], cells: Cell[]): void {
  for (const [field, value] of Object.entries(record) as [string, unknown][]) {
    if (names.length > MAX_COLUMNS) return;
    const name = (prefix + field).slice(0, MAX_NAME_LENGTH);
    if (isObject(value) && depth > 1) {
      flatten(value, `${name}.`, depth - 1, names, cells);
    } else {
      names.push(name);
      cells.push(cellOf(value));
    }
  }
}

/** A list of plain values is written out, so that the size `[300, 250]` can name a segment. */
export function cellOf(value: unknown): Cell {
  if (typeof value === 'string' || typeof value === 'number') return value;
  if (typeof value === 'boolean') return String(value);
  if (value === null || value === undefined) return '';
  if (!Array.isArray(value)) return OBJECT;
  return value.some((item) => typeof item === 'object') ? OBJECT : `[${value.join(',')}]`;
}
