import { BidsieveError } from '../../errors.js';
import { IdNumbering } from '../../learning/input/bid-log.js';
import { keyOf } from '../../market/ids.js';
import { MAX_BIDDERS } from '../../market/limits.js';
import { ContextCollector } from '../context/context-collector.js';
import { MAX_LOG_SEGMENTS, MAX_ROWS } from '../limits.js';
import { AuctionIndex } from './auction-index.js';
import { moved, NumberColumn, roomFor } from './number-column.js';
import { Serials } from './serials.js';

/** In place of a bidder, on a row that only says that its auction took place. */
export const NO_BIDDER = 0xffff;

/** In place of a price, on a row that is no evidence: a deal's, or that of a bidder who was not invited. */
export const LEFT_OUT = -1;

const MAX_SPELLINGS = 100_000;

/** A file, or what follows a repeated header in one. Auction ids are matched within a part. */
export interface Part {
  readonly file: number;
  readonly firstAuction: number;
  readonly firstRow: number;
  /** The counts as they stood at its start, for when its file is taken back. */
  readonly before: { readonly mixedFloors: number; readonly again: number };
}

/** Gathers the rows of all files in the order read, each chained to the previous row of its auction. */
export class Collector {
  readonly bidders = new IdNumbering();
  readonly segments = new IdNumbering();
  readonly auctions = new AuctionIndex(this.segments.ids);
  readonly parts: Part[] = [];
  /** By auction. A time of 0 is none. Rows are numbered from 1, so that 0 ends a chain. */
  readonly floorOf = new NumberColumn(Float64Array);
  readonly timeOf = new NumberColumn(Float64Array);
  readonly serials = new Serials();
  readonly lastRowOf = new NumberColumn(Uint32Array);
  /** By row. Plain arrays, replaced as they fill up: a `NumberColumn` of any type is slower to write. */
  previousOf = new Uint32Array(0);
  bidderOf = new Uint16Array(0);
  priceOf = new Float64Array(0);
  rows = 0;
  /** By row: 1 for a bid that lost to a floor. It counts as the bidder's value, and cannot sell. */
  readonly underFloor = new NumberColumn(Uint8Array);
  /** How often an auction was given a second, different floor. */
  mixedFloors = 0;
  readonly context = new ContextCollector();
  /** Bidders' numbers. The exact spelling spares most of them the case folding. */
  readonly #bySpelling = new Map<string, number>();
  readonly #byKey = new Map<string, number>();

  startPart(file: number): void {
    this.auctions.forget();
    const before = { mixedFloors: this.mixedFloors, again: this.auctions.again };
    this.parts.push({ file, firstAuction: this.auctions.count, firstRow: this.rows + 1, before });
  }

  /** Takes back all that the latest file added. */
  dropFile(file: number): void {
    const [{ firstAuction, firstRow, before }] = this.parts.splice(
      this.parts.findIndex((part) => part.file === file),
    );
    for (const column of [this.floorOf, this.timeOf, this.lastRowOf]) column.truncate(firstAuction);
    this.priceOf.fill(0, firstRow, this.rows + 1);
    this.underFloor.truncate(firstRow);
    this.context.truncate(firstAuction, firstRow);
    this.auctions.count = firstAuction;
    this.auctions.again = before.again;
    this.rows = firstRow - 1;
    this.mixedFloors = before.mixedFloors;
  }

  partOf(row: number): Part {
    let low = 0;
    let high = this.parts.length - 1;
    while (low < high) {
      const middle = (low + high + 1) >> 1;
      if (this.parts[middle].firstRow <= row) low = middle;
      else high = middle - 1;
    }
    return this.parts[low];
  }

  /** An auction's rows, the latest first. */
  rowsOf(auction: number): number[] {
    const rows: number[] = [];
    for (let row = this.lastRowOf.get(auction); row > 0; row = this.previousOf[row]) rows.push(row);
    return rows;
  }

  /** The end of an auction's chain. */
  firstRowOf(auction: number): number {
    let row = this.lastRowOf.get(auction);
    while (this.previousOf[row] > 0) row = this.previousOf[row];
    return row;
  }

  bidderNumber(id: string): number {
    let number = this.#bySpelling.get(id);
    if (number !== undefined) return number;
    number = this.bidders.numberOf(id);
    if (number >= MAX_BIDDERS)
      throw tooMany(MAX_BIDDERS, 'bidders', 'Check that --bidder-column names the right column');
    if (this.#bySpelling.size < MAX_SPELLINGS) this.#bySpelling.set(id, number);
    this.#byKey.set(keyOf(id), number);
    return number;
  }

  /** As `bidderNumber`, but undefined for a bidder that has not been seen. */
  knownBidder(id: string): number | undefined {
    return this.#bySpelling.get(id) ?? this.#byKey.get(keyOf(id));
  }

  segmentNumber(id: string): number {
    const number = this.segments.numberOf(id);
    if (number < MAX_LOG_SEGMENTS) return number;
    throw tooMany(MAX_LOG_SEGMENTS, 'segments', 'Give --segment-by columns with fewer distinct values');
  }

  /** Returns the row's number. It is a no-bid until `priceOf` is set. */
  addRow(auction: number, bidder: number): number {
    const row = ++this.rows;
    if (row >= this.previousOf.length) this.#makeRoom(row);
    this.previousOf[row] = this.lastRowOf.get(auction);
    this.lastRowOf.set(auction, row);
    this.bidderOf[row] = bidder;
    return row;
  }

  #makeRoom(row: number): void {
    if (row > MAX_ROWS) throw tooMany(MAX_ROWS, 'rows', 'Learn the files in several runs');
    const length = Math.min(roomFor(row), MAX_ROWS + 1);
    this.previousOf = moved(this.previousOf, new Uint32Array(length));
    this.bidderOf = moved(this.bidderOf, new Uint16Array(length));
    this.priceOf = moved(this.priceOf, new Float64Array(length));
  }

  /** Of several floors the highest counts: every missing bid is known to be under that one. */
  addFloor(auction: number, floor: number): void {
    const known = this.floorOf.get(auction);
    if (known > 0 && floor > 0 && floor !== known) this.mixedFloors++;
    if (floor > known) this.floorOf.set(auction, floor);
  }

  /** Of several times the earliest counts. An unsettled date is negative, and compares by its size. */
  addTime(auction: number, time: number): void {
    if (time === 0) return;
    const known = Math.abs(this.timeOf.get(auction));
    if (known === 0 || Math.abs(time) < known) this.timeOf.set(auction, time);
  }
}

function tooMany(limit: number, what: string, fix: string): BidsieveError {
  return new BidsieveError('limit_exceeded', `the log has more than the limit of ${limit} ${what}. ${fix}`);
}
