import { MAX_DICTIONARY_VALUES } from '../limits.js';
import type { FileReport } from '../report/file-report.js';
import type { Cell } from '../rows/cells.js';
import { cellReaderOf } from './cells.js';
import type { Page } from './pages.js';
import { Runs } from './runs.js';
import type { Field } from './schema.js';
import { valuesOf, type ColumnType, type Values } from './values.js';

const LENGTH_BYTES = 4;
const NO_LEVELS = new Runs(new Uint8Array(0), 0);

/** Walks one column of one row group. It stands before an entry, which is a value or says how far its path exists. */
export class ColumnCursor {
  /** The levels of that entry. At the end they are -1. */
  definition = -1;
  repetition = -1;
  /** Entries after it in its page. */
  #left = 0;
  #definitions = NO_LEVELS;
  #repetitions = NO_LEVELS;
  #values: Values = () => '';
  #type: ColumnType;
  readonly #field: Field;
  readonly #pages: Iterator<Page, void>;
  readonly #report: FileReport;

  constructor(field: Field, pages: Iterator<Page, void>, report: FileReport) {
    this.#field = field;
    this.#pages = pages;
    this.#report = report;
    this.#type = { element: field.element, cellAt: cellReaderOf(field.element), dictionary: [] };
    this.#advance();
  }

  /** Moves past the entry, and gives its value if it has one. */
  take(): Cell | null {
    if (this.definition < 0) throw new Error('a column has fewer rows than its row group');
    const cell = this.definition === this.#field.definition ? this.#values() : null;
    this.#advance();
    return cell;
  }

  #advance(): void {
    while (this.#left === 0) {
      const { done, value: page } = this.#pages.next();
      if (done) {
        this.definition = this.repetition = -1;
        return;
      }
      if (page.header.type === 'DICTIONARY_PAGE') this.#readDictionary(page);
      else this.#startPage(page);
    }
    this.#left--;
    this.definition = this.#definitions.next();
    this.repetition = this.#repetitions.next();
    if (this.definition > this.#field.definition || this.repetition > this.#field.repetition) {
      throw new Error('a value lies deeper than its column');
    }
  }

  #readDictionary({ header, body }: Page): void {
    const length = header.dictionary_page_header?.num_values ?? 0;
    if (length > MAX_DICTIONARY_VALUES) {
      const cause = `a dictionary has more than the limit of ${MAX_DICTIONARY_VALUES} values`;
      throw this.#report.error(`${cause}. Write the file with smaller row groups`);
    }
    const values = valuesOf(body, 'PLAIN', () => length, this.#type);
    this.#type = { ...this.#type, dictionary: Array.from({ length }, values) };
  }

  #startPage({ header, levels, body }: Page): void {
    const { data_page_header: first, data_page_header_v2: second } = header;
    const { num_values: entries, encoding } = second ?? first ?? {};
    if (entries === undefined || encoding === undefined || !(entries >= 0))
      throw new Error('a page is of no known kind');
    const { repetition, definition } = this.#field;
    let rest = body;
    const cut = (deepest: number, levelEncoding?: string): Buffer => {
      if (deepest === 0) return levels;
      if (levelEncoding !== 'RLE') throw new Error(`its levels have the obsolete encoding ${levelEncoding}`);
      const end = LENGTH_BYTES + rest.readUInt32LE();
      const bytes = rest.subarray(LENGTH_BYTES, end);
      rest = rest.subarray(end);
      return bytes;
    };
    const split = second?.repetition_levels_byte_length;
    const repetitions = second
      ? levels.subarray(0, split)
      : cut(repetition, first?.repetition_level_encoding);
    const definitions = second ? levels.subarray(split) : cut(definition, first?.definition_level_encoding);

    const countValues = (): number => {
      const runs = levelsOf(definitions, definition);
      let count = 0;
      for (let i = 0; i < entries; i++) count += Number(runs.next() === definition);
      return count;
    };
    this.#left = entries;
    this.#repetitions = levelsOf(repetitions, repetition);
    this.#definitions = levelsOf(definitions, definition);
    this.#values = valuesOf(rest, encoding, countValues, this.#type);
  }
}

function levelsOf(bytes: Buffer, deepest: number): Runs {
  return new Runs(bytes, 32 - Math.clz32(deepest));
}
