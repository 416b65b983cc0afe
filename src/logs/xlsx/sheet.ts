import { quote } from '../../errors.js';
import { damaged } from '../input/bytes.js';
import { MAX_COLUMNS, MAX_ROW_LENGTH } from '../limits.js';
import type { FileReport } from '../report/file-report.js';
import type { Cell } from '../rows/cells.js';
import { dateText } from './dates.js';
import { RichText } from './shared-strings.js';
import type { Workbook } from './workbook.js';
import { tooLong, unescaped, type Attributes, type XmlListener } from './xml.js';

/** Stands for the value, so that the row is skipped for its price and is not taken for a no-bid. */
const NO_VALUE = '(a formula with no saved value)';
/** What a spreadsheet shows of a result. The digits after them are the noise of its arithmetic. */
const SHOWN_DIGITS = 15;
const LETTER_A = 0x41;

export interface SheetRow {
  readonly cells: Cell[];
  readonly line: number;
  /** The columns with a formula whose 0 may only stand in for its value. */
  readonly standIns: number[];
}

/** Turns a sheet's XML into rows. Cells and rows that are empty are left out of it, so each goes by its address. */
export class SheetParser implements XmlListener {
  isDone = false;
  #row: SheetRow = { cells: [], line: 0, standIns: [] };
  #rowLength = 0;
  #inData = false;
  #cell: Attributes = {};
  #hasFormula = false;
  #value: string | undefined;
  #inValue = false;
  readonly #inline = new RichText();
  readonly #workbook: Workbook;
  readonly #report: FileReport;
  readonly #onRow: (row: SheetRow) => void;

  constructor(workbook: Workbook, report: FileReport, onRow: (row: SheetRow) => void) {
    this.#workbook = workbook;
    this.#report = report;
    this.#onRow = onRow;
  }

  open(name: string, attributes: Attributes): void {
    if (!this.#inData) {
      this.#inData = name === 'sheetData';
    } else if (name === 'c') {
      this.#cell = attributes;
      this.#hasFormula = false;
      this.#value = undefined;
    } else if (name === 'v') {
      this.#inValue = true;
      this.#value = '';
    } else if (name === 'row') {
      this.#row = { cells: [], line: Number(attributes.r) || this.#row.line + 1, standIns: [] };
      this.#rowLength = 0;
    } else if (name === 'f') {
      this.#hasFormula = true;
    } else {
      this.#inline.open(name);
    }
  }

  text(text: string): void {
    if (this.#inValue) this.#value += text;
    else this.#inline.text(text);
    if (this.#inData) this.#count(text);
  }

  close(name: string): void {
    if (!this.#inData) return;
    if (name === 'v') this.#inValue = false;
    else if (name === 'c') this.#addCell();
    else if (name === 'sheetData') this.#inData = false;
    else if (name !== 'row') this.#inline.close(name);
    else if (!this.isDone) this.#onRow(this.#row);
  }

  #count(text: string): string {
    if ((this.#rowLength += text.length) > MAX_ROW_LENGTH) throw tooLong(this.#report, this.#row.line);
    return text;
  }

  #addCell(): void {
    const { cells, standIns } = this.#row;
    const { r: address } = this.#cell;
    const column = address === undefined ? cells.length : columnOf(address);
    if (!(column >= 0 && column < MAX_COLUMNS)) throw this.#broken(`a cell is at ${quote(address)}`);
    const cell = this.#cellValue();
    if (cell === '' && address !== undefined) return;
    if (cell === 0 && this.#hasFormula && this.#workbook.isUncalculated) standIns.push(column);
    while (cells.length < column) cells.push('');
    cells[column] = cell;
  }

  #cellValue(): Cell {
    const { t: type, s: style } = this.#cell;
    const inline = this.#inline.take();
    const value = this.#value;
    if (type === 'inlineStr' && value === undefined) return inline;
    if (type === 'str' && value !== undefined) return unescaped(value);
    if (!value) return this.#hasFormula ? NO_VALUE : '';
    if (type === 's') {
      const text = this.#workbook.strings(Number(value));
      if (text === undefined) throw this.#broken(`it lacks the shared string ${quote(value)}`);
      return this.#count(text);
    }
    if (type === 'b') return String(value === '1' || value === 'true');
    const number = type === undefined || type === 'n' ? Number(value) : NaN;
    if (Number.isNaN(number)) return value;

    const { dateStyles, countsFrom1904 } = this.#workbook;
    if (dateStyles[Number(style ?? 0)]) return dateText(number, countsFrom1904) ?? number;
    if (number > Number.MAX_SAFE_INTEGER && /^\d+$/.test(value) && !value.endsWith('000')) return value;
    return this.#hasFormula && !Number.isInteger(number) ? Number(number.toPrecision(SHOWN_DIGITS)) : number;
  }

  #broken(cause: string): Error {
    return damaged('workbook', new Error(cause), this.#report);
  }
}

/** 0 for `A7`, 26 for `AA7`. */
function columnOf(address: string): number {
  let column = 0;
  for (let i = 0; address.charCodeAt(i) >= LETTER_A; i++)
    column = 26 * column + (address.charCodeAt(i) & 0x1f);
  return column - 1;
}
