// Several rows of one bidder in one auction: a dump loaded twice, several bids, or two auctions under one id.
import { LEFT_OUT, NO_BIDDER, type Collector } from './collector.js';

/** A row is compared with this many earlier ones of its bidder. */
const COMPARED_ROWS = 64;
/** If the key lacks a column, about half the rows or more are a bidder's second. */
const DOUBLED_SHARE = 0.45;

export interface Repeats {
  /** Rows with the auction, bidder and price of an earlier one. */
  readonly exact: number;
  /** Other rows of a bidder that already has one in the auction. */
  readonly merged: number;
  /**
   * `restart`: most ids come back as a block of rows with other bids. `apart`: some bidder's two bids have other
   * auctions between them. `doubled`: most bidders bid twice.
   */
  readonly sign: 'restart' | 'apart' | 'doubled' | undefined;
}

/** Counts the repeats, and unchains the exact ones, which would make a log in order look scattered. */
export function dropRepeats(collector: Collector): Repeats {
  const { auctions, previousOf, bidderOf } = collector;
  const lastRows = collector.lastRowOf.view(auctions.count);
  const markOf = new Uint32Array(NO_BIDDER + 1);
  const tally = new RepeatTally(collector);
  let count = 0;
  for (let auction = 0; auction < auctions.count; auction++) {
    let row = lastRows[auction];
    if (row > 0) count++;
    for (; row > 0 && markOf[bidderOf[row]] !== auction + 1; row = previousOf[row]) {
      markOf[bidderOf[row]] = auction + 1;
    }
    if (row > 0 && auctions.hasId(auction)) tally.add(auction);
  }
  return { exact: tally.exact, merged: tally.merged, sign: tally.signAmong(count) };
}

class RepeatTally {
  exact = 0;
  merged = 0;
  readonly #collector: Collector;
  /** For each bidder, the place of its latest row among those of the auction at hand, plus 1. */
  readonly #latestOf = new Uint32Array(NO_BIDDER + 1);
  /** Auctions in which a bidder has two bids; has them in two blocks of rows; has any two prices in two blocks. */
  #twoBids = 0;
  #twoBidsApart = 0;
  #changed = 0;
  /** The rows and the blocks of the last kind. */
  #rows = 0;
  #blocks = 0;

  constructor(collector: Collector) {
    this.#collector = collector;
  }

  add(auction: number): void {
    const { lastRowOf, previousOf, bidderOf, priceOf, underFloor, context } = this.#collector;
    const rows = this.#collector.rowsOf(auction).reverse();
    // From here on, all rows are one bidder's.
    const tail = rows.findLastIndex((row) => bidderOf[row] !== bidderOf[rows[rows.length - 1]]) + 1;
    const before: number[] = [];
    let [kept, blocks, blockStart, twoBids, twoBidsApart, changed] = [0, 0, 0, false, false, false];
    for (let place = 0; place < rows.length; place++) {
      const row = rows[place];
      if (row !== rows[place - 1] + 1) [blocks, blockStart] = [blocks + 1, place];
      const latest = this.#latestOf[bidderOf[row]] - 1;
      before.push(latest);
      let same = latest;
      for (let left = COMPARED_ROWS; same >= 0; same = --left > 0 ? before[same] : -1) {
        if (priceOf[rows[same]] === priceOf[row] && underFloor.get(rows[same]) === underFloor.get(row)) break;
      }
      if (same >= 0) {
        this.exact++;
        context.addTrueSignals(rows[same], context.trueSignalsOf.get(row));
        previousOf[row] = 0;
        continue;
      }
      previousOf[row] = kept;
      kept = row;
      this.#latestOf[bidderOf[row]] = place + 1;
      if (latest < 0 || priceOf[row] === LEFT_OUT || priceOf[rows[latest]] === LEFT_OUT) continue;
      this.merged++;
      // A win is logged later, with the price paid.
      if (blockStart > 0 && blockStart >= tail && priceOf[row] < priceOf[rows[latest]]) continue;
      const areBids = priceOf[row] > 0 && priceOf[rows[latest]] > 0;
      twoBids ||= areBids;
      twoBidsApart ||= areBids && latest < blockStart;
      changed ||= latest < blockStart;
    }
    lastRowOf.set(auction, kept);
    for (const row of rows) this.#latestOf[bidderOf[row]] = 0;

    this.#twoBids += Number(twoBids);
    this.#twoBidsApart += Number(twoBidsApart);
    if (!changed) return;
    this.#changed++;
    this.#rows += rows.length;
    this.#blocks += blocks;
  }

  signAmong(auctions: number): Repeats['sign'] {
    const isMost = (count: number): boolean => count > 1 && 2 * count >= auctions;
    if (this.#twoBidsApart > 0) {
      const isUsual = isMost(this.#changed) && 4 * this.#twoBidsApart >= this.#changed;
      return isUsual && this.#rows >= 2 * this.#blocks ? 'restart' : 'apart';
    }
    const isDoubled = this.exact + this.merged >= DOUBLED_SHARE * this.#collector.rows;
    return isDoubled && isMost(this.#twoBids) ? 'doubled' : undefined;
  }
}
