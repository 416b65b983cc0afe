import { ROOT_SEGMENT } from '../../market/ids.js';
import { contextAt, logContextOf } from '../context/log-context.js';
import { IdNumbering, type BidLog } from './bid-log.js';
import type { ObservedAuction, ReportedAuction } from './observation.js';

const NO_IDS: readonly string[] = [];

/** Observed auctions as a log. A bidder that bid or timed out was invited, whether or not `invited` lists it. */
export function bidLogOf(auctions: readonly ReportedAuction[]): BidLog {
  const bidders = new IdNumbering();
  const segments = new IdNumbering();
  let room = 0;
  for (const { invited, timedOut = NO_IDS, bids } of auctions)
    room += invited.length + timedOut.length + bids.length;
  const segmentOf = new Uint32Array(auctions.length);
  const floorOf = new Float64Array(auctions.length);
  const rowStart = new Uint32Array(auctions.length + 1);
  const bidderOf = new Uint32Array(room);
  const priceOf = new Float64Array(room);
  const timedOutOf = new Uint8Array(room);

  const latestRowOf: number[] = [];
  let rows = 0;
  const rowOf = (id: string, firstRow: number): number => {
    const bidder = bidders.numberOf(id);
    if (bidder < latestRowOf.length && latestRowOf[bidder] >= firstRow) return latestRowOf[bidder];
    bidderOf[rows] = bidder;
    return (latestRowOf[bidder] = rows++);
  };

  auctions.forEach(({ segment = ROOT_SEGMENT, floor = 0, invited, timedOut = NO_IDS, bids }, index) => {
    const firstRow = rows;
    for (const id of invited) rowOf(id, firstRow);
    for (const id of timedOut) timedOutOf[rowOf(id, firstRow)] = 1;
    for (const { bidder, price } of bids) {
      const row = rowOf(bidder, firstRow);
      priceOf[row] = Math.max(price, priceOf[row]);
      if (price > 0) timedOutOf[row] = 0;
    }
    segmentOf[index] = segments.numberOf(segment);
    floorOf[index] = floor;
    rowStart[index + 1] = rows;
  });

  const log: BidLog = {
    segmentOf,
    floorOf,
    bidders: bidders.ids,
    segments: segments.ids,
    rowStart,
    bidderOf: bidderOf.slice(0, rows),
    priceOf: priceOf.slice(0, rows),
    ...(timedOutOf.includes(1) && { timedOutOf: timedOutOf.slice(0, rows) }),
    asked: 'listed',
  };
  const context = logContextOf(auctions, log);
  return context ? { ...log, context } : log;
}

/** Auctions of which `bidLogOf` makes this log again. */
export function auctionsOf(log: BidLog): ObservedAuction[] {
  const { bidders, segments, segmentOf, floorOf, rowStart, bidderOf, priceOf, timedOutOf } = log;
  const bidderAt = (row: number): string => bidders[bidderOf[row]];
  return Array.from(segmentOf, (segment, auction) => {
    const first = rowStart[auction];
    const rows = Array.from({ length: rowStart[auction + 1] - first }, (_, i) => first + i);
    const timedOut = rows.filter((row) => timedOutOf?.[row]).map(bidderAt);
    return {
      segment: segments[segment],
      ...contextAt(log, auction),
      invited: rows.map(bidderAt),
      bids: rows
        .filter((row) => priceOf[row] > 0)
        .map((row) => ({ bidder: bidderAt(row), price: priceOf[row] })),
      ...(floorOf[auction] > 0 && { floor: floorOf[auction] }),
      ...(timedOut.length > 0 && { timedOut }),
    };
  });
}
