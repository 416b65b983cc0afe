import { quote } from '../../errors.js';
import { LEFT_OUT, NO_BIDDER } from '../assemble/collector.js';
import { RowContext } from '../context/row-context.js';
import type { FileRun } from '../run.js';
import { parseAmount, type Amount } from '../values/amounts.js';
import { Decimals } from '../values/decimals.js';
import { Scales } from '../values/scales.js';
import { NO_TIME } from '../values/times.js';
import { idAt, idError, isBlankWord, textAt, type Cell } from './cells.js';
import type { Columns } from './columns.js';
import { badAmount, NOTHING, RowAmounts } from './row-amounts.js';
import { RowAuctions } from './row-auctions.js';
import { RowStatuses, type RowStatus } from './row-statuses.js';
import { Spellings } from './spellings.js';

const MAX_LATENCY = 1e8;
const MAX_SPELLINGS = 100_000;
const DEAL_ROW = 'the row is for a deal, so it is neither a bid nor a no-bid (--deal-column none counts it)';
const TOTAL = /^(?:(?:grand |sub)?totals?|sum|average|mean):?$/i;
const SETTLE_WIDE = 'Name their columns with --bidder-columns, or give --bidder-columns none';

/** Turns rows into collected bids. A row is one bidder's answer in one auction, or in a wide table everyone's. */
export class RowReader {
  readonly #run: FileRun;
  readonly #scales: Scales;
  readonly #decimals: Decimals;
  readonly #amounts: RowAmounts;
  readonly #statuses: RowStatuses;
  readonly #auctions: RowAuctions;
  readonly #context: RowContext | undefined;
  #columns!: Columns;
  /** Bidders by their exact spelling, which spares most rows the checks and the case folding. */
  readonly #bidders = new Spellings<number>();
  #firstLine = 0;
  #firstWideLine = 0;
  #wideRows = 0;
  #hasBidderColumn = false;

  constructor(run: FileRun) {
    this.#run = run;
    this.#bidders.add('', NO_BIDDER);
    this.#auctions = new RowAuctions(run);
    this.#scales = new Scales(run);
    this.#decimals = new Decimals(run, this.#scales);
    this.#amounts = new RowAmounts(run, this.#decimals);
    this.#statuses = new RowStatuses(run);
    const { features = [], signals = [] } = run.options;
    this.#context = features.length + signals.length > 0 ? new RowContext(run) : undefined;
  }

  use(columns: Columns, line: number): void {
    this.#context?.check(columns, line);
    this.#columns = columns;
    this.#hasBidderColumn ||= columns.bidder >= 0;
  }

  startPart(): void {
    this.#auctions.startPart();
  }

  /** Adds a row, or returns why it cannot be read. */
  read(cells: readonly Cell[], line: number): string | undefined {
    const columns = this.#columns;
    this.#firstLine ||= line;
    if (columns.wide.length > 0 && this.#isWide(cells)) return this.#readWide(cells, line);
    return (
      this.#auctions.check(cells, columns) ?? this.#readBid(cells, columns, idAt(cells, columns.bidder), line)
    );
  }

  /** Call at the end of the file. */
  finish(): void {
    const { report, options } = this.#run;
    this.#decimals.settle();
    this.#scales.settle(this.#firstLine);
    this.#statuses.finish();
    this.#auctions.finish();
    this.#context?.finish();
    if (this.#firstWideLine === 0 || options.bidderColumns !== undefined) return;
    const wide = 'the headers suggest a wide table, with a column of prices for each bidder';
    if (!this.#hasBidderColumn) return report.guess(this.#firstWideLine, `${wide}. ${SETTLE_WIDE}`);
    throw report.error(`${wide}, but later rows have a bidder column. ${SETTLE_WIDE}`, this.#firstWideLine);
  }

  /** A JSON row may just leave out its bidder. A lone field such as `bid_adomain`, with no price, is no bidder's. */
  #isWide(cells: readonly Cell[]): boolean {
    const { wide } = this.#columns;
    if (this.#hasBidderColumn) return false;
    if (wide.length > 1 || this.#firstWideLine > 0 || this.#run.options.bidderColumns !== undefined)
      return true;
    return parseAmount(textAt(cells, wide[0].columns.price), this.#run.options.decimal) !== undefined;
  }

  #readWide(cells: readonly Cell[], line: number): string | undefined {
    const columns = this.#columns;
    const hasId = columns.auction >= 0;
    const ownId = hasId ? undefined : `${this.#run.file}:${++this.#wideRows}`;
    let error = this.#auctions.check(cells, columns, ownId);
    if (TOTAL.test(textAt(cells, Math.max(columns.auction, 0))))
      error ??= 'the row is a total, and no auction';
    // A row is added whole or not at all.
    for (const { bidder, columns: own } of columns.wide) {
      error ??= idError('bidder', bidder) ?? this.#priceError(cells, own);
    }
    if (error !== undefined) return error;
    this.#firstWideLine ||= line;
    for (const { bidder, columns: own } of columns.wide) error ??= this.#readBid(cells, own, bidder, line);
    return error;
  }

  #priceError(cells: readonly Cell[], columns: Columns): string | undefined {
    const text = textAt(cells, columns.price);
    const decimal = typeof cells[columns.price] === 'number' ? 'point' : this.#run.options.decimal;
    const isRead =
      text === '' || parseAmount(text, decimal) || isBlankWord(text) || this.#statusForPrice(cells, columns);
    return isRead ? undefined : `${badAmount('price', text)}, in ${quote(columns.header[columns.price])}`;
  }

  #readBid(cells: readonly Cell[], columns: Columns, name: string, line: number): string | undefined {
    const { collector } = this.#run;
    const amounts = this.#amounts;
    let bidder = this.#bidders.get(name);
    const error = bidder === undefined ? idError('bidder', name) : undefined;
    if (error !== undefined) return error;

    let price = amounts.at(cells, columns.price, columns.header, line);
    let status: RowStatus | undefined;
    if (price === undefined) {
      status = this.#statusForPrice(cells, columns);
      if (status === undefined) return badAmount('price', cells[columns.price]);
      price = NOTHING;
    } else if (columns.statuses.length > 0) {
      status = this.#statuses.of(cells, columns, price.value > 0);
    }
    if (bidder === NO_BIDDER && price.value > 0) return 'the bidder is blank';
    const isDeal = columns.deal >= 0 && this.#statuses.isDeal(textAt(cells, columns.deal));
    const isLeftOut = isDeal || status?.meaning === 'not-invited';
    const bid = isLeftOut || status?.meaning === 'no-bid' ? NOTHING : price;
    // The floor of a deal is not the auction's.
    const floor =
      columns.floor < 0 || isDeal ? NOTHING : amounts.at(cells, columns.floor, columns.header, line);
    if (floor === undefined) return badAmount('floor', cells[columns.floor]);
    const declared = textAt(cells, columns.currency);
    const priceCode = amounts.currencyOf(bid, columns.priceCurrency ?? declared, line);
    if (typeof priceCode !== 'string') return priceCode.cause;
    const floorCode =
      floor === NOTHING
        ? ''
        : amounts.currencyOf(floor, columns.floorCurrency ?? (declared || columns.priceCurrency), line);
    if (typeof floorCode !== 'string') return floorCode.cause;

    bidder ??= this.#numberOf(name);
    const time = columns.time < 0 ? 0 : this.#timeAt(cells, line);
    const auction = this.#auctions.enter(line, time);
    const row = collector.addRow(auction, bidder);
    if (bid.value > 0) this.#decimals.assign(row, bid, priceCode, columns.priceScale);
    if (floor.value > 0 && !isLeftOut) this.#decimals.assign(~auction, floor, floorCode, columns.floorScale);
    collector.addTime(auction, time);

    if (isLeftOut) collector.priceOf[row] = LEFT_OUT;
    else if (status?.meaning === 'under-floor' && bid.value > 0) collector.underFloor.set(row, 1);
    this.#context?.read(cells, columns, auction, isLeftOut ? undefined : price.value > 0, line);
    if (isDeal) this.#run.report.note(line, DEAL_ROW);
    else if (status || columns.statuses.length > 0)
      this.#statuses.count(status, auction, price.value > 0, line);
    this.#count(isLeftOut ? undefined : price, bidder, line);
    return undefined;
  }

  /** The status of a row whose price is no amount, if it explains that: -1 beside "timeout", or that word itself. */
  #statusForPrice(cells: readonly Cell[], columns: Columns): RowStatus | undefined {
    const text = textAt(cells, columns.price);
    const status = this.#statuses.of(cells, columns, false);
    const explains = status !== undefined && status.meaning !== 'bid';
    if (Number(text) < 0) return explains ? status : undefined;
    if (text === columns.header[columns.price] || !(explains || this.#columns.wide.length > 0))
      return undefined;
    return this.#statuses.inPrice(text, columns.header[columns.price]);
  }

  #numberOf(name: string): number {
    const bidder = this.#run.collector.bidderNumber(name);
    if (this.#bidders.size < MAX_SPELLINGS) this.#bidders.add(name, bidder);
    return bidder;
  }

  /** A rejected bid is counted with the bids: it is no sign that the log lists those who did not bid. */
  #count(price: Amount | undefined, bidder: number, line: number): void {
    const { report } = this.#run;
    report.rows++;
    if (price === undefined) report.leftOut++;
    else if (price.value > 0) report.bids++;
    else if (bidder === NO_BIDDER)
      report.note(line, 'with no bidder and no price, the row is an auction without bids');
    else {
      report.noBids++;
      if (price !== NOTHING) report.zeros++;
    }
  }

  #timeAt(cells: readonly Cell[], line: number): number {
    const { times, report } = this.#run;
    const text = textAt(cells, this.#columns.time);
    const clock = textAt(cells, this.#columns.clock);
    const isLatency = this.#columns.mayBeLatency && Number(text) < MAX_LATENCY;
    const hasClock = clock.includes(':');
    // Beside a date, "time" may be a time of day, a whole timestamp, or how long the bidder took.
    const time = isLatency
      ? 0
      : (hasClock && times.parse(`${text} ${clock}`, report, line)) ||
        ((hasClock || Number(clock) >= MAX_LATENCY) && times.parse(clock, report, line)) ||
        times.parse(text, report, line);
    if (time !== 0) return time;
    if (isLatency || text === '' || isBlankWord(text)) report.note(line, NO_TIME);
    else report.guess(line, `${NO_TIME} (--time-column names another column, or none)`);
    return 0;
  }
}
