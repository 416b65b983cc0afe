// Puts nested records together again from their columns, a row at a time. hyparquet does so only for a whole row group.
import { MAX_ROW_LENGTH } from '../limits.js';
import type { ColumnCursor } from './column.js';
import { leavesOf, type Field } from './schema.js';

type Reader = () => unknown;

/** Gives the next row as JSON would have it, with only the fields that have a cursor. */
export function recordReaderOf(root: Field, cursors: ReadonlyMap<Field, ColumnCursor>): Reader {
  let items = 0;
  const cursorsOf = (field: Field): ColumnCursor[] =>
    leavesOf(field).flatMap((leaf) => cursors.get(leaf) ?? []);

  /** Reads a field that may be missing or repeated. `read` reads one value of it. */
  function occurrences(field: Field, read: Reader): Reader {
    const { repetition_type: repetition } = field.element;
    const below = cursorsOf(field);
    const [first] = below;
    // Where a field is missing, each column below it has one entry that says so.
    const isMissing = (): boolean => {
      if (first.definition >= field.definition) return false;
      for (const cursor of below) if (cursor.take() !== null) throw new Error('its columns disagree');
      return true;
    };
    if (repetition === 'REQUIRED') return read;
    if (repetition !== 'REPEATED') return () => (isMissing() ? null : read());
    return () => {
      const list: unknown[] = [];
      if (isMissing()) return list;
      do {
        if ((items += below.length) > MAX_ROW_LENGTH) {
          throw new Error(`a row has more than the limit of ${MAX_ROW_LENGTH} values`);
        }
        list.push(read());
      } while (first.repetition === field.repetition);
      return list;
    };
  }

  function valueOf(field: Field): Reader {
    const [child] = field.children;
    const cursor = cursors.get(field);
    if (cursor)
      return field.element.type === 'BOOLEAN' ? () => cursor.take() === 'true' : () => cursor.take();
    if (field.shape === 'wrapper') return readerOf(child);
    if (field.shape === 'map') {
      const [key, value] = child.children.map(readerOf);
      const entries = occurrences(child, () => [key(), value()]);
      return () => Object.fromEntries(entries() as [string, unknown][]);
    }
    const members = field.children.filter((member) => cursorsOf(member).length > 0);
    const names = members.map(({ element }) => element.name.replace(/^__proto__$/, 'proto'));
    const readers = members.map(readerOf);
    return () => {
      const record: Record<string, unknown> = {};
      for (let i = 0; i < members.length; i++) record[names[i]] = readers[i]();
      return record;
    };
  }

  const readerOf = (field: Field): Reader => occurrences(field, valueOf(field));
  const read = valueOf(root);
  const all = [...cursors.values()];
  return () => {
    items = 0;
    if (all.some(({ repetition }) => repetition > 0)) throw new Error('its columns disagree');
    return read();
  };
}
