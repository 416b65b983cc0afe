import { logContextOf } from '../context/log-context.js';
import { IdNumbering, type BidLog } from './bid-log.js';
import type { ObservedAuction } from './observation.js';

/** Observed auctions as a log. A bidder that bid or timed out was invited, whether or not `invited` lists it. */
export function bidLogOf(auctions: readonly ObservedAuction[]): BidLog {
  const bidders = new IdNumbering();
  const segments = new IdNumbering();
  const rowStart = new Uint32Array(auctions.length + 1);
  const bidderOf: number[] = [];
  const priceOf: number[] = [];
  const timedOutRows: number[] = [];
  const highest = new Map<number, number>();

  auctions.forEach(({ invited, timedOut = [], bids }, index) => {
    highest.clear();
    for (const id of [...invited, ...timedOut]) highest.set(bidders.numberOf(id), 0);
    for (const { bidder, price } of bids) {
      const number = bidders.numberOf(bidder);
      highest.set(number, Math.max(price, highest.get(number) ?? 0));
    }
    const late = new Set(timedOut.map((id) => bidders.numberOf(id)));
    for (const [bidder, price] of highest) {
      if (price === 0 && late.has(bidder)) timedOutRows.push(bidderOf.length);
      bidderOf.push(bidder);
      priceOf.push(price);
    }
    rowStart[index + 1] = bidderOf.length;
  });

  const timedOutOf = new Uint8Array(bidderOf.length);
  for (const row of timedOutRows) timedOutOf[row] = 1;
  const log: BidLog = {
    segmentOf: Uint32Array.from(auctions, ({ segment }) => segments.numberOf(segment)),
    floorOf: Float64Array.from(auctions, ({ floor }) => floor ?? 0),
    bidders: bidders.ids,
    segments: segments.ids,
    rowStart,
    bidderOf: Uint32Array.from(bidderOf),
    priceOf: Float64Array.from(priceOf),
    ...(timedOutRows.length > 0 && { timedOutOf }),
    asked: 'listed',
  };
  const context = logContextOf(auctions, log);
  return context ? { ...log, context } : log;
}
