import type { BidLog } from '../../learning/input/bid-log.js';
import { keyOf } from '../../market/ids.js';
import { layOutContext, type FeatureReading } from '../context/lay-out.js';
import { NO_BIDDER, type Collector } from './collector.js';

const FEW_BIDDERS = 24;

export interface Assembled {
  readonly log: BidLog;
  /** One entry an auction of `log`: the last file that has rows of it. */
  readonly fileOf: Uint32Array;
  readonly features: readonly FeatureReading[];
}

/**
 * Lays the collected rows out as a log: the auctions of `sequence`, with one row a bidder. Bidders and
 * segments are numbered alphabetically, so that the order of the rows leaves no trace. A bidder whose rows are
 * all left out has the price `LEFT_OUT`, until `withInvited` removes it.
 *
 * The log takes over the collector's columns of rows, since a copy would double the memory.
 */
export function assemble(collector: Collector, sequence: Uint32Array, asked: BidLog['asked']): Assembled {
  const { lastRowOf, auctions, context: collected } = collector;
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
  for (let index = 0; index < sequence.length; index++) {
    const auction = sequence[index];
    segmentOf[index] = segments.rankOf[auctionSegments[auction]];
    // Pages of zeros that are never written take no memory.
    const floor = collector.floorOf.get(auction);
    const { file } = collector.partOf(lastRows[auction]);
    if (floor > 0) floorOf[index] = floor;
    if (file > 0) fileOf[index] = file;
  }

  const signalsOf =
    collected.signals.length > 0
      ? (collected.trueSignalsOf.view(collector.rows + 1) as Uint16Array)
      : undefined;
  const rows = placeRows(collector, sequence, bidders.rankOf, signalsOf);
  moveRows(collector, signalsOf);
  const end = rows.rowStart[sequence.length] + 1;
  const bidderOf = collector.previousOf.subarray(1, end);
  for (let row = 1; row < end; row++) bidderOf[row - 1] = bidders.rankOf[collector.bidderOf[row]];
  const priceOf = collector.priceOf.subarray(1, end);

  const log = {
    bidders: bidders.ids,
    segments: segments.ids,
    segmentOf,
    floorOf,
    ...rows,
    bidderOf,
    priceOf,
    asked,
  };
  const trueSignalsOf = signalsOf?.subarray(1, end) ?? new Uint16Array(0);
  const { context, features } = layOutContext(collected, sequence, log, trueSignalsOf);
  return { log: context ? { ...log, context } : log, fileOf, features };
}

/**
 * Gathers the rows of each bidder in an auction into one, and replaces each row's link in `previousOf` by its
 * place in the log, from 1. A row that has no place gets 0.
 */
function placeRows(
  { lastRowOf, previousOf, bidderOf, priceOf, underFloor, rows }: Collector,
  sequence: Uint32Array,
  rankOf: Uint32Array,
  signalsOf: Uint16Array | undefined,
): Pick<BidLog, 'rowStart' | 'saleOf'> {
  const rowStart = new Uint32Array(sequence.length + 1);
  const saleOf = underFloor.isEmpty ? undefined : new Float64Array(rows);
  // Of the auction at hand: its bidders, the row that each keeps, and its highest bid that did not lose to a floor.
  const present = new Uint32Array(rankOf.length);
  const keptRowOf = new Uint32Array(rankOf.length);
  const highestSale = new Float64Array(rankOf.length);
  let end = 0;
  for (let index = 0; index < sequence.length; index++) {
    let count = 0;
    for (let row = lastRowOf.get(sequence[index]), next; row > 0; row = next) {
      next = previousOf[row];
      previousOf[row] = 0;
      if (bidderOf[row] === NO_BIDDER) continue;
      const bidder = rankOf[bidderOf[row]];
      if (saleOf && underFloor.get(row) === 0)
        highestSale[bidder] = Math.max(highestSale[bidder], priceOf[row]);
      const kept = keptRowOf[bidder];
      if (kept === 0) {
        keptRowOf[bidder] = row;
        present[count++] = bidder;
      } else {
        if (priceOf[row] > priceOf[kept]) priceOf[kept] = priceOf[row];
        if (signalsOf) signalsOf[kept] |= signalsOf[row];
      }
    }
    sortFirst(present, count);
    for (let i = 0; i < count; i++) {
      const bidder = present[i];
      if (saleOf) saleOf[end] = highestSale[bidder];
      previousOf[keptRowOf[bidder]] = ++end;
      keptRowOf[bidder] = highestSale[bidder] = 0;
    }
    rowStart[index + 1] = end;
  }
  return saleOf ? { rowStart, saleOf: saleOf.subarray(0, end) } : { rowStart };
}

/** Moves each row to the place that `placeRows` gave it. Every swap settles one row. */
function moveRows(
  { previousOf: placeOf, bidderOf, priceOf, rows }: Collector,
  signalsOf?: Uint16Array,
): void {
  for (let row = 1; row <= rows; row++) {
    for (let place = placeOf[row]; place !== 0 && place !== row; place = placeOf[row]) {
      placeOf[row] = placeOf[place];
      placeOf[place] = place;
      const bidder = bidderOf[row];
      bidderOf[row] = bidderOf[place];
      bidderOf[place] = bidder;
      const price = priceOf[row];
      priceOf[row] = priceOf[place];
      priceOf[place] = price;
      if (!signalsOf) continue;
      const signals = signalsOf[row];
      signalsOf[row] = signalsOf[place];
      signalsOf[place] = signals;
    }
  }
}

/** For the few bidders of most auctions, insertion beats making a view to sort. */
function sortFirst(values: Uint32Array, end: number): void {
  if (end > FEW_BIDDERS) return void values.subarray(0, end).sort();
  // The chain gives the rows last first, and many logs list their bidders in order.
  for (let low = 0, high = end - 1; low < high; low++, high--) {
    const value = values[low];
    values[low] = values[high];
    values[high] = value;
  }
  for (let next = 1; next < end; next++) {
    const value = values[next];
    let at = next;
    for (; at > 0 && values[at - 1] > value; at--) values[at] = values[at - 1];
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
