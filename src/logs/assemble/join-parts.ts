import type { LogOptions } from '../options.js';
import { NO_BIDDER, type Collector } from './collector.js';

/** Two counts are taken as equal if the first is at least this share of the second, less its sampling error. */
const AS_OFTEN = 0.85;

export interface Joining {
  /** Auctions whose id an earlier file or part also has. */
  readonly repeated: number;
  readonly joined: boolean;
}

/**
 * Decides what an id means that several files have, and merges those auctions if it names one.
 *
 * In a log that was rotated, sharded or kept by bidder, it does. Where each file counts from 1 it does
 * not, and that shows: a bidder then has two prices under one id as often as in two unrelated auctions.
 */
export function joinParts(collector: Collector, scope: LogOptions['auctionIds']): Joining {
  const { auctions, parts } = collector;
  auctions.forget();
  if (parts.length < 2 || scope === 'per-file') return { repeated: 0, joined: false };

  const firstOf = new Uint32Array(auctions.count).map((_, auction) => auctions.find(auction));
  auctions.forget();
  const twoPrices = twoPricesTest(collector);
  let [repeated, sameId, unrelated, previous] = [0, 0, 0, 0];
  firstOf.forEach((first, auction) => {
    if (first === auction) return;
    repeated++;
    sameId += Number(twoPrices(first, auction));
    unrelated += Number(twoPrices(previous, auction));
    previous = first;
  });
  const asOften = sameId > 0 && sameId >= AS_OFTEN * unrelated - Math.sqrt(unrelated);
  // One repeated id for each cut between files is only an auction that the cut fell in.
  const reused = asOften && repeated >= parts.length;
  const joined = scope === 'shared' || !reused;
  if (joined) firstOf.forEach((first, auction) => first !== auction && merge(collector, first, auction));
  return { repeated, joined };
}

/** Tests whether a bidder has a row in each of two auctions, at different prices. */
function twoPricesTest(collector: Collector): (a: number, b: number) => boolean {
  const { lastRowOf, previousOf, bidderOf, priceOf } = collector;
  const markOf = new Uint32Array(NO_BIDDER + 1);
  const prices = new Float64Array(markOf.length);
  return (a, b) => {
    for (let row = lastRowOf.get(a); row > 0; row = previousOf[row]) {
      markOf[bidderOf[row]] = a + 1;
      prices[bidderOf[row]] = priceOf[row];
    }
    for (let row = lastRowOf.get(b); row > 0; row = previousOf[row]) {
      if (markOf[bidderOf[row]] === a + 1 && prices[bidderOf[row]] !== priceOf[row]) return true;
    }
    return false;
  };
}

/** Moves the rows of `later` to `first`, which leaves it empty. */
function merge(collector: Collector, first: number, later: number): void {
  const { lastRowOf, previousOf } = collector;
  previousOf[collector.firstRowOf(later)] = lastRowOf.get(first);
  lastRowOf.set(first, lastRowOf.get(later));
  lastRowOf.set(later, 0);
  collector.addFloor(first, collector.floorOf.get(later));
  collector.addTime(first, collector.timeOf.get(later));
}
