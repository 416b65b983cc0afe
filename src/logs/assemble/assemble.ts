import type { BidLog } from '../../learning/input/bid-log.js';
import { keyOf } from '../../market/ids.js';
import { LEFT_OUT, NO_BIDDER, type Collector } from './collector.js';

const FEW_BIDDERS = 24;
const UNSEEN = LEFT_OUT - 1;

export interface Assembled {
  readonly log: BidLog;
  /** One entry an auction of `log`: the last file that has rows of it. */
  readonly fileOf: Uint32Array;
}

/**
 * Lays the collected rows out as a log: the auctions of `sequence`, with one row a bidder. Bidders and
 * segments are numbered alphabetically, so that the order of the rows leaves no trace. A bidder whose rows are
 * all left out has the price `LEFT_OUT`, until `withInvited` removes it.
 */
export function assemble(collector: Collector, sequence: Uint32Array, asked: BidLog['asked']): Assembled {
  const {
    lastRowOf,
    auctions,
    previousOf,
    bidderOf: rowBidders,
    priceOf: rowPrices,
    rows: collected,
  } = collector;
  const lastRows = lastRowOf.view(auctions.count);
  const auctionSegments = auctions.segmentOf.view(auctions.count);
  const isUsed = new Uint8Array(collector.segments.ids.length);
  for (let index = 0; index < sequence.length; index++) isUsed[auctionSegments[sequence[index]]] = 1;
  const usedSegments = [...isUsed.keys()].filter((segment) => isUsed[segment]);
  const segments = alphabetical(collector.segments.ids, usedSegments);
  const bidders = alphabetical(collector.bidders.ids, collector.bidders.ids.keys());

  const segmentOf = new Uint32Array(sequence.length);
  const floorOf = new Float64Array(sequence.length);
  const fileOf = new Uint32Array(sequence.length);
  const rowStart = new Uint32Array(sequence.length + 1);
  const bidderOf = new Uint32Array(collected);
  const priceOf = new Float64Array(collected);
  const highest = new Float64Array(bidders.ids.length).fill(UNSEEN);
  let end = 0;
  for (let index = 0; index < sequence.length; index++) {
    const auction = sequence[index];
    const start = end;
    for (let row = lastRows[auction]; row > 0; row = previousOf[row]) {
      if (rowBidders[row] === NO_BIDDER) continue;
      const bidder = bidders.rankOf[rowBidders[row]];
      if (highest[bidder] === UNSEEN) bidderOf[end++] = bidder;
      if (rowPrices[row] > highest[bidder]) highest[bidder] = rowPrices[row];
    }
    sortRange(bidderOf, start, end);
    for (let row = start; row < end; row++) {
      priceOf[row] = highest[bidderOf[row]];
      highest[bidderOf[row]] = UNSEEN;
    }
    rowStart[index + 1] = end;
    segmentOf[index] = segments.rankOf[auctionSegments[auction]];
    // Pages of zeros that are never written take no memory.
    const floor = collector.floorOf.get(auction);
    const { file } = collector.partOf(lastRows[auction]);
    if (floor > 0) floorOf[index] = floor;
    if (file > 0) fileOf[index] = file;
  }

  const rows = { rowStart, bidderOf: bidderOf.subarray(0, end), priceOf: priceOf.subarray(0, end) };
  const log = { bidders: bidders.ids, segments: segments.ids, segmentOf, floorOf, ...rows, asked };
  if (collector.underFloor.isEmpty) return { log, fileOf };
  return { log: { ...log, saleOf: salesOf(log, collector, sequence, bidders.rankOf) }, fileOf };
}

/** For each row of `log`, the highest of the bidder's collected bids that did not lose to a floor. */
function salesOf(
  log: BidLog,
  collector: Collector,
  sequence: Uint32Array,
  rankOf: Uint32Array,
): Float64Array {
  const { lastRowOf, previousOf, bidderOf, priceOf, underFloor } = collector;
  const saleOf = new Float64Array(log.priceOf.length);
  const highest = new Float64Array(log.bidders.length);
  sequence.forEach((auction, index) => {
    for (let row = lastRowOf.get(auction); row > 0; row = previousOf[row]) {
      if (bidderOf[row] === NO_BIDDER || underFloor.get(row) > 0) continue;
      const bidder = rankOf[bidderOf[row]];
      highest[bidder] = Math.max(highest[bidder], priceOf[row]);
    }
    for (let row = log.rowStart[index]; row < log.rowStart[index + 1]; row++) {
      saleOf[row] = highest[log.bidderOf[row]];
      highest[log.bidderOf[row]] = 0;
    }
  });
  return saleOf;
}

/** For the few bidders of most auctions, insertion beats making a view to sort. */
function sortRange(values: Uint32Array, start: number, end: number): void {
  if (end - start > FEW_BIDDERS) return void values.subarray(start, end).sort();
  // The chain gives the rows last first, and many logs list their bidders in order.
  for (let low = start, high = end - 1; low < high; low++, high--) {
    const value = values[low];
    values[low] = values[high];
    values[high] = value;
  }
  for (let next = start + 1; next < end; next++) {
    const value = values[next];
    let at = next;
    for (; at > start && values[at - 1] > value; at--) values[at] = values[at - 1];
    values[at] = value;
  }
}

function alphabetical(
  all: readonly string[],
  used: Iterable<number>,
): { ids: string[]; rankOf: Uint32Array } {
  const keys = all.map(keyOf);
  const numbers = [...used].sort((a, b) => (keys[a] < keys[b] ? -1 : 1));
  const rankOf = new Uint32Array(all.length);
  numbers.forEach((number, rank) => (rankOf[number] = rank));
  return { ids: numbers.map((number) => all[number]), rankOf };
}
