import { limitText, quote } from '../../errors.js';
import { MAX_AMOUNT } from '../../market/limits.js';
import type { FileRun } from '../run.js';
import { amountOf, parseAmount, type Amount } from '../values/amounts.js';
import { codesOf } from '../values/currencies.js';
import type { Decimals } from '../values/decimals.js';
import { cellText, isBlankWord, type Cell } from './cells.js';

/** The amount of a blank cell, as opposed to a written 0. */
export const NOTHING = amountOf(0);
const TOO_LARGE = `converted, the amount is over the limit of ${limitText(MAX_AMOUNT)}`;

/** Reads the prices and floors of a file's rows, and their currencies. */
export class RowAmounts {
  readonly #run: FileRun;
  readonly #decimals: Decimals;

  constructor(run: FileRun, decimals: Decimals) {
    this.#run = run;
    this.#decimals = decimals;
  }

  /** Undefined if the cell holds no amount. */
  at(cells: readonly Cell[], column: number, header: readonly string[], line: number): Amount | undefined {
    if (column < 0) return NOTHING;
    const cell = cells[column];
    if (typeof cell === 'number' && cell >= 0) return cell <= MAX_AMOUNT ? amountOf(cell) : undefined;
    const text = cellText(cell);
    if (text === '') return NOTHING;
    const amount = parseAmount(text, this.#run.options.decimal);
    if (amount === undefined && isBlankWord(text)) {
      this.#run.report.note(line, `${quote(text)} in ${quote(header[column])} counts as blank`);
      return NOTHING;
    }
    if (amount === undefined || amount.value > MAX_AMOUNT) return undefined;
    this.#decimals.see(amount, text, line);
    return amount;
  }

  /** The amount's currency ('' for none) by its own symbol and by its column, or why it has none. */
  currencyOf(amount: Amount, declared = '', line: number): string | { cause: string } {
    if (amount.value === 0) return '';
    const isSettled =
      amount.currency === undefined && (declared === '' || declared === this.#run.currencies.code);
    return isSettled ? declared : this.#settleCurrency(amount, declared, line);
  }

  #settleCurrency(amount: Amount, declared: string, line: number): string | { cause: string } {
    const { currencies, report } = this.#run;
    const symbol = amount.currency;
    let codes = symbol === undefined ? undefined : codesOf(symbol);
    if (declared !== '' && !isBlankWord(declared)) {
      const allowed = codesOf(declared);
      codes = codes?.filter((code) => allowed.includes(code)) ?? allowed;
      const expected = symbol === undefined ? 'a code such as USD' : `the amount's own, ${symbol}`;
      if (codes.length === 0) return { cause: `found the currency ${quote(declared)}, expected ${expected}` };
    }
    if (codes === undefined) return '';
    const code = currencies.likeliest(codes);
    currencies.admit(code, report, line);
    return currencies.convert(amount.value, code) <= MAX_AMOUNT ? code : { cause: TOO_LARGE };
  }
}

export function badAmount(what: string, cell: Cell): string {
  return `found the ${what} ${quote(cell)}, expected a number from 0 to ${limitText(MAX_AMOUNT)}`;
}
