import { isObject } from '../../openrtb/request/fields.js';
import { MAX_COLUMNS } from '../limits.js';
import type { FileReport } from '../report/file-report.js';
import type { Cell } from '../rows/cells.js';

/** Nested fields go by their path, such as `site.domain`, down to this depth. */
const MAX_NESTING = 4;
const MAX_NAME_LENGTH = 256;
const MAX_FORMS = 10;
const OBJECT = '{…}';

export type JsonObject = Record<string, unknown>;

/** A row of a table, with its own header. */
export interface JsonRow {
  readonly names: string[];
  readonly cells: Cell[];
}

/** A list or an object within a record. `name` is its path, and `field` the last part of that. */
export interface Branch {
  readonly name: string;
  readonly field: string;
  readonly value: unknown[] | JsonObject;
}

export function pathOf(prefix: string, field: string): string {
  return (prefix + field).slice(0, MAX_NAME_LENGTH);
}

/** An object's fields as a row. Its lists and objects are also added to `branches`. */
export function flatten(record: JsonObject, prefix: string, branches?: Branch[]): JsonRow {
  const row: JsonRow = { names: [], cells: [] };
  addFields(row, record, prefix, MAX_NESTING, branches);
  return row;
}

function addFields(
  row: JsonRow,
  record: JsonObject,
  prefix: string,
  depth: number,
  branches?: Branch[],
): void {
  for (const [field, value] of Object.entries(record)) {
    if (row.names.length > MAX_COLUMNS) return;
    const name = pathOf(prefix, field);
    if (typeof value === 'object' && value !== null)
      branches?.push({ name, field, value: value as JsonObject });
    if (isObject(value) && depth > 1) addFields(row, value, `${name}.`, depth - 1, branches);
    else addCell(row, name, cellOf(value));
  }
}

export function addCell(row: JsonRow, name: string, cell: Cell): void {
  row.names.push(name);
  row.cells.push(cell);
}

export function filtered({ names, cells }: JsonRow, keeps: (name: string) => boolean): JsonRow {
  const row: JsonRow = { names: [], cells: [] };
  names.forEach((name, column) => keeps(name) && addCell(row, name, cells[column]));
  return row;
}

/** A list of plain values is written out, so that the size `[300, 250]` can name a segment. */
export function cellOf(value: unknown): Cell {
  if (typeof value === 'string' || typeof value === 'number') return value;
  if (typeof value === 'boolean') return String(value);
  if (value === null || value === undefined) return '';
  if (!Array.isArray(value)) return OBJECT;
  return value.some((item) => typeof item === 'object') ? OBJECT : `[${value.join(',')}]`;
}

/** Says in the summary where the rows were found. Records choose these names, so only a few are kept. */
export function addForm({ form }: FileReport, text: string): void {
  if (form.size < MAX_FORMS) form.add(text);
}
