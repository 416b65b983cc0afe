import { quote } from '../errors.js';
import { escapeSegmentValue, ROOT_SEGMENT } from '../market/ids.js';
import { MAX_AMOUNT, MAX_ID_LENGTH } from '../market/limits.js';
import { isId } from '../openrtb/fields.js';
import { parseAmount, type Amount } from './amounts.js';
import { BLANK_LEVEL } from './auction-index.js';
import { NO_BIDDER } from './collector.js';
import type { Columns } from './columns.js';
import { codesOf } from './currencies.js';
import { Decimals } from './decimals.js';
import { cellText } from './header.js';
import type { FileRun } from './run.js';
import { NO_TIME } from './times.js';

/** A table's cells are text. A JSON row's may also be numbers, whose meaning no locale changes. */
export type Cell = string | number;

const NOTHING: Amount = { value: 0 };
/** How databases and spreadsheets write an empty cell. */
const BLANK_WORDS = /^(null|\\N|n\/?a|#N\/A|nan|none|nil|undefined|no[ _-]?bid|[-–—])$/i;
const BLANK_IDS = /^(null|NULL|\\N|undefined)$/;
/** A long id that a spreadsheet has cut to a few digits, so that distinct auctions now share it. */
const ROUNDED_ID = /^\d[.,]\d{1,5}E\+\d\d$/;
const CONTROL_CHARACTER = /\p{Cc}/u;
const TOO_LARGE = `converted, the amount is over the limit of ${MAX_AMOUNT.toExponential()}`;
const MAX_SPELLINGS = 100_000;

/** Turns rows, each one bidder's answer in one auction, into collected bids. */
export class RowReader {
  readonly #run: FileRun;
  readonly #decimals: Decimals;
  #columns!: Columns;
  /** Bidders and segments by their exact spelling, which spares most rows the checks and case folding. */
  readonly #bidders = new Map<string, number>();
  readonly #segments = new Map<string, number>();
  #last = { id: '', unit: '', segment: -1, auction: -1 };

  constructor(run: FileRun) {
    this.#run = run;
    this.#decimals = new Decimals(run);
  }

  use(columns: Columns): void {
    this.#columns = columns;
  }

  startPart(): void {
    this.#run.collector.startPart(this.#run.file);
    this.#last.auction = -1;
  }

  /** Adds a row, or returns why it cannot be read. */
  read(cells: readonly Cell[], line: number): string | undefined {
    const { collector, report } = this.#run;
    const columns = this.#columns;
    const id = idAt(cells, columns.auction);
    if (id === '') return 'the auction id is blank';
    const name = idAt(cells, columns.bidder);
    let bidder = name === '' ? NO_BIDDER : this.#bidders.get(name);
    const badName = bidder === undefined ? idFault('bidder', name) : undefined;
    if (badName) return badName;
    const path = this.#segmentOf(cells);
    let segment = this.#segments.get(path);
    const badPath = segment === undefined ? idFault('segment', path) : undefined;
    if (badPath) return badPath;

    const price = this.#amountAt(cells, columns.price, line);
    if (price === undefined) return badAmount('price', cells[columns.price]);
    if (bidder === NO_BIDDER && price.value > 0) return 'the bidder is blank';
    const floor = this.#amountAt(cells, columns.floor, line);
    if (floor === undefined) return badAmount('floor', cells[columns.floor]);
    const declared = textAt(cells, columns.currency);
    const priceCode = this.#currencyOf(price, columns.priceCurrency ?? declared, line);
    if (typeof priceCode !== 'string') return priceCode.cause;
    const floorCode = this.#currencyOf(
      floor,
      columns.floorCurrency ?? (declared || columns.priceCurrency),
      line,
    );
    if (typeof floorCode !== 'string') return floorCode.cause;

    bidder ??= remember(this.#bidders, name, collector.bidderNumber(name));
    segment ??= remember(this.#segments, path, collector.segmentNumber(path));
    const auction = this.#auctionOf(id, idAt(cells, columns.adUnit), segment, line);
    const row = collector.addRow(auction, bidder, 0);
    if (price.value > 0) this.#decimals.assign(row, price, priceCode);
    if (bidder === NO_BIDDER)
      report.note(line, 'with no bidder and no price, the row is an auction without bids');
    else report[price.value > 0 ? 'bids' : 'noBids']++;
    if (bidder !== NO_BIDDER && price.value === 0 && price !== NOTHING) report.zeros++;
    if (floor.value > 0) this.#decimals.assign(~auction, floor, floorCode);
    if (columns.time >= 0) collector.addTime(auction, this.#timeAt(cells, line));
    if (path.includes(BLANK_LEVEL) && columns.segments.some((column) => idAt(cells, column) === '')) {
      report.note(
        line,
        `a segment value is blank, and reads "${BLANK_LEVEL}" unless the auction's other rows give it`,
      );
    }
    report.rows++;
    return undefined;
  }

  /** Call at the end of the file. */
  finish(): void {
    this.#decimals.settle();
  }

  #auctionOf(id: string, unit: string, segment: number, line: number): number {
    const last = this.#last;
    if (last.auction >= 0 && id === last.id && unit === last.unit && segment === last.segment) {
      return last.auction;
    }
    const { collector, report } = this.#run;
    if (ROUNDED_ID.test(id)) {
      const fix = 'Export the log again with that column as text';
      throw report.fault(`the auction id ${quote(id)} has lost digits in a spreadsheet. ${fix}`, line);
    }
    const { auctions } = collector;
    const { split, count } = auctions;
    this.#last = { id, unit, segment, auction: auctions.numberOf(id, unit, segment) };
    if (auctions.count > count && this.#columns.time < 0) collector.serials.add(count, id);
    if (auctions.split > split) {
      report.note(line, 'an auction id comes again in another ad unit or segment, as an auction of its own');
    }
    return this.#last.auction;
  }

  #segmentOf(cells: readonly Cell[]): string {
    let path = '';
    for (const column of this.#columns.segments) {
      path += (path && '|') + escapeSegmentValue(idAt(cells, column) || BLANK_LEVEL);
    }
    return path || ROOT_SEGMENT;
  }

  #amountAt(cells: readonly Cell[], column: number, line: number): Amount | undefined {
    if (column < 0) return NOTHING;
    const cell = cells[column];
    if (typeof cell === 'number') return cell >= 0 && cell <= MAX_AMOUNT ? { value: cell } : undefined;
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
    const { currencies, report } = this.#run;
    const symbol = amount.currency;
    if (amount.value === 0) return '';
    if (symbol === undefined && (declared === '' || declared === currencies.code)) return declared;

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
      : (clock.includes(':') && times.parse(`${text} ${clock}`, report, line)) ||
        times.parse(text, report, line);
    if (time === 0) report.note(line, NO_TIME);
    return time;
  }
}

function textAt(cells: readonly Cell[], column: number): string {
  if (column < 0) return '';
  const cell = cells[column];
  return typeof cell === 'number' ? String(cell) : cellText(cell);
}

function idAt(cells: readonly Cell[], column: number): string {
  const text = textAt(cells, column);
  return text.length <= 'undefined'.length && BLANK_IDS.test(text) ? '' : text;
}

/** Why this cannot be the id of a bidder or a segment, if so. */
export function idFault(what: string, id: string): string | undefined {
  if (id === '') return `the ${what} is blank`;
  if (!isId(id)) return `the ${what} ${quote(id)} is longer than the limit of ${MAX_ID_LENGTH} characters`;
  return CONTROL_CHARACTER.test(id) ? `the ${what} ${quote(id)} holds a control character` : undefined;
}

function badAmount(what: string, cell: Cell): string {
  return `found the ${what} ${quote(cell)}, expected a number from 0 to ${MAX_AMOUNT.toExponential()}`;
}

function remember(numbers: Map<string, number>, spelling: string, number: number): number {
  if (numbers.size >= MAX_SPELLINGS) numbers.clear();
  numbers.set(spelling, number);
  return number;
}
