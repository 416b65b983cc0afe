import type { BidLog } from '../input/bid-log.js';
import type { Evidence } from './evidence.js';

/** The latest auctions of a segment's evidence, up to `most`, as a log. */
export function recentLog({ ids, recent }: Evidence, segment: string, most: number): BidLog {
  const { setStart, setBidders, setOf, floorOf, bidStart, bidderOf, priceOf } = recent;
  const first = Math.max(0, setOf.length - most);
  const rowStart = new Uint32Array(setOf.length - first + 1);
  const bidders: number[] = [];
  const prices: number[] = [];
  const bidOf = new Float64Array(ids.length);
  for (let auction = first; auction < setOf.length; auction++) {
    for (let i = bidStart[auction]; i < bidStart[auction + 1]; i++) bidOf[bidderOf[i]] = priceOf[i];
    for (const bidder of setBidders.subarray(setStart[setOf[auction]], setStart[setOf[auction] + 1])) {
      bidders.push(bidder);
      prices.push(bidOf[bidder]);
      bidOf[bidder] = 0;
    }
    rowStart[auction - first + 1] = bidders.length;
  }
  return {
    bidders: ids,
    segments: [segment],
    segmentOf: new Uint32Array(setOf.length - first),
    floorOf: floorOf.subarray(first),
    rowStart,
    bidderOf: Uint32Array.from(bidders),
    priceOf: Float64Array.from(prices),
    asked: 'listed',
  };
}
