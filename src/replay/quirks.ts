import type { BidLog } from '../learning/input/bid-log.js';

/** Facts about the replayed auctions by which a report spots a log that would mislead. */
export interface Quirks {
  /** The share of the rows that are bids. */
  readonly bidShare: number;
  /** Whether any auction has two bids. */
  readonly contested: boolean;
  /** The single highest bid, as a share of the sum of each auction's highest. */
  readonly topBidShare: number;
}

export function quirksOf({ rowStart, priceOf }: BidLog, firstAuction: number): Quirks {
  let allBids = 0;
  let contested = false;
  let topBid = 0;
  let total = 0;
  for (let auction = firstAuction; auction < rowStart.length - 1; auction++) {
    let bids = 0;
    let highest = 0;
    for (let row = rowStart[auction]; row < rowStart[auction + 1]; row++) {
      if (priceOf[row] > 0) bids++;
      highest = Math.max(highest, priceOf[row]);
    }
    allBids += bids;
    contested ||= bids > 1;
    topBid = Math.max(topBid, highest);
    total += highest;
  }
  const rows = priceOf.length - rowStart[firstAuction];
  return { bidShare: allBids / (rows || 1), contested, topBidShare: topBid / (total || 1) };
}
