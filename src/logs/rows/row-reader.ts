import { limitText, quote } from '../../errors.js';
import { MAX_AMOUNT } from '../../market/limits.js';
import { NO_BIDDER } from '../assemble/collector.js';
import type { FileRun } from '../run.js';
import { amountOf, parseAmount, type Amount } from '../values/amounts.js';
import { codesOf } from '../values/currencies.js';
import { Decimals } from '../values/decimals.js';
import { NO_TIME } from '../values/times.js';
import { cellText, idAt, idError, textAt, type Cell } from './cells.js';
import type { Columns } from './columns.js';
import { RowAuctions } from './row-auctions.js';
import { Spellings } from './spellings.js';

const NOTHING = amountOf(0);
/** How databases and spreadsheets write an empty cell. */
const BLANK_WORDS = /^(null|\\N|n\/?a|#N\/A|nan|none|nil|undefined|no[ _-]?bid|[-–—])$/i;
const TOO_LARGE = `converted, the amount is over the limit of ${limitText(MAX_AMOUNT)}`;
const MAX_SPELLINGS = 100_000;

/** Turns rows, each one bidder's answer in one auction, into collected bids. */
export class RowReader {
  readonly #run: FileRun;
  readonly #decimals: Decimals;
  #columns!: Columns;
  /** Bidders by their exact spelling, which spares most rows the checks and the case folding. */
  readonly #bidders = new Spellings<number>();
  readonly #auctions: RowAuctions;

  constructor(run: FileRun) {
    this.#run = run;
    this.#bidders.add('', NO_BIDDER);
    this.#auctions = new RowAuctions(run);
    this.#decimals = new Decimals(run);
  }

  use(columns: Columns): void {
    this.#columns = columns;
  }

  startPart(): void {
    this.#auctions.startPart();
  }

  /** Adds a row, or returns why it cannot be read. */
  read(cells: readonly Cell[], line: number): string | undefined {
    const { collector, report } = this.#run;
    const columns = this.#columns;
    const name = idAt(cells, columns.bidder);
    let bidder = this.#bidders.get(name);
    const error =
      this.#auctions.check(cells, columns) ?? (bidder === undefined ? idError('bidder', name) : undefined);
    if (error !== undefined) return error;

    const price = this.#amountAt(cells, columns.price, line);
    if (price === undefined) return badAmount('price', cells[columns.price]);
    if (bidder === NO_BIDDER && price.value > 0) return 'the bidder is blank';
    const floor = columns.floor < 0 ? NOTHING : this.#amountAt(cells, columns.floor, line);
    if (floor === undefined) return badAmount('floor', cells[columns.floor]);
    const declared = textAt(cells, columns.currency);
    const priceCode = this.#currencyOf(price, columns.priceCurrency ?? declared, line);
    if (typeof priceCode !== 'string') return priceCode.cause;
    const floorCode =
      floor === NOTHING
        ? ''
        : this.#currencyOf(floor, columns.floorCurrency ?? (declared || columns.priceCurrency), line);
    if (typeof floorCode !== 'string') return floorCode.cause;

    if (bidder === undefined) {
      bidder = collector.bidderNumber(name);
      if (this.#bidders.size < MAX_SPELLINGS) this.#bidders.add(name, bidder);
    }
    const time = columns.time < 0 ? 0 : this.#timeAt(cells, line);
    const auction = this.#auctions.enter(line, time !== 0);
    const row = collector.addRow(auction, bidder);
    if (price.value > 0) this.#decimals.assign(row, price, priceCode);
    if (floor.value > 0) this.#decimals.assign(~auction, floor, floorCode);
    collector.addTime(auction, time);

    report.rows++;
    if (price.value > 0) report.bids++;
    else if (bidder === NO_BIDDER)
      report.note(line, 'with no bidder and no price, the row is an auction without bids');
    else {
      report.noBids++;
      if (price !== NOTHING) report.zeros++;
    }
    return undefined;
  }

  /** Call at the end of the file. */
  finish(): void {
    this.#decimals.settle();
  }

  #amountAt(cells: readonly Cell[], column: number, line: number): Amount | undefined {
    if (column < 0) return NOTHING;
    const cell = cells[column];
    if (typeof cell === 'number') return cell >= 0 && cell <= MAX_AMOUNT ? amountOf(cell) : undefined;
    const text = cellText(cell);
    if (text === '') return NOTHING;
    const amount = parseAmount(text, this.#run.options.decimal);
    if (amount === undefined && BLANK_WORDS.test(text)) {
      this.#run.report.note(line, `${quote(text)} in ${quote(this.#columns.header[column])} counts as blank`);
      return NOTHING;
    }
    if (amount === undefined || amount.value > MAX_AMOUNT) return undefined;
    this.#decimals.see(amount, text, line);
    return amount;
  }

  /** The amount's currency ('' for none) by its own symbol and by its column, or why it has none. */
  #currencyOf(amount: Amount, declared = '', line: number): string | { cause: string } {
    if (amount.value === 0) return '';
    const isSettled =
      amount.currency === undefined && (declared === '' || declared === this.#run.currencies.code);
    return isSettled ? declared : this.#settleCurrency(amount, declared, line);
  }

  #settleCurrency(amount: Amount, declared: string, line: number): string | { cause: string } {
    const { currencies, report } = this.#run;
    const symbol = amount.currency;
    let codes = symbol === undefined ? undefined : codesOf(symbol);
    if (declared !== '' && !BLANK_WORDS.test(declared)) {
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

  #timeAt(cells: readonly Cell[], line: number): number {
    const { times, report } = this.#run;
    const text = textAt(cells, this.#columns.time);
    const clock = textAt(cells, this.#columns.clock);
    const isLatency = this.#columns.mayBeLatency && Number(text) < 1e8;
    const time = isLatency
      ? 0
      : (clock !== '' && clock.includes(':') && times.parse(`${text} ${clock}`, report, line)) ||
        times.parse(text, report, line);
    if (time === 0) report.note(line, NO_TIME);
    return time;
  }
}

function badAmount(what: string, cell: Cell): string {
  return `found the ${what} ${quote(cell)}, expected a number from 0 to ${limitText(MAX_AMOUNT)}`;
}
