import type { BidLog } from '../../../learning/input/bid-log.js';
import type { KnownScale } from './known-scale.js';
import { FAR, UNUSUAL } from './limits.js';
import type { MarketScales } from './market-scales.js';

const UNUSUAL_RATIO = Math.exp(UNUSUAL);

/** How far the prices of one batch are from the usual ones. */
export interface Misses {
  readonly log: BidLog;
  /** One entry a row: the log of its bid over the usual one, or 0 for no bid. */
  readonly ofBid: Float32Array;
  /** One entry a row: the deviation of the usual log price. Only unusual bids have it. */
  readonly spreadOf: Float32Array;
  /** One entry an auction with a bid: the log of its floor over both its top bid and the usual one, if above 0. */
  readonly ofFloor: Float32Array;
  /** One entry an auction: 1 if it is unusual although the model knows its segment and features well. */
  readonly familiarOf: Uint8Array;
  /** The auctions with a far bid or floor. */
  readonly far: number[];
}

/** One logarithm a bid, and a forecast for each auction that looks unusual by the rough scale. */
export function missesOf(log: BidLog, scale: KnownScale): Misses {
  const { rowStart, priceOf, bidderOf, segmentOf, floorOf } = log;
  const { byBidder, bySegment } = scale.rough(log);
  const misses: Misses = {
    log,
    ofBid: new Float32Array(priceOf.length),
    spreadOf: new Float32Array(priceOf.length),
    ofFloor: new Float32Array(segmentOf.length),
    familiarOf: new Uint8Array(segmentOf.length),
    far: [],
  };
  const { ofBid } = misses;
  for (let auction = 0; auction < segmentOf.length; auction++) {
    const offset = bySegment[segmentOf[auction]];
    let top = 0;
    let isUnusual = false;
    for (let row = rowStart[auction]; row < rowStart[auction + 1]; row++) {
      const price = priceOf[row];
      if (price === 0) continue;
      if (price > top) top = price;
      ofBid[row] = Math.log(price) - byBidder[bidderOf[row]] - offset;
      if (Math.abs(ofBid[row]) > UNUSUAL) isUnusual = true;
    }
    if (isUnusual || (top > 0 && floorOf[auction] > top * UNUSUAL_RATIO)) measure(misses, auction, scale);
  }
  return misses;
}

function measure(
  { log, ofBid, spreadOf, ofFloor, familiarOf, far }: Misses,
  auction: number,
  scale: KnownScale,
): void {
  const rows = bidRows(log, auction);
  let highest = -Infinity;
  scale.exact(log, auction, rows).forEach(({ logPrice, spread, isFamiliar = false }, i) => {
    const bid = Math.log(log.priceOf[rows[i]]);
    ofBid[rows[i]] = bid - logPrice;
    spreadOf[rows[i]] = spread;
    familiarOf[auction] = Number(isFamiliar);
    highest = Math.max(highest, bid, logPrice);
  });
  ofFloor[auction] = Math.max(0, Math.log(log.floorOf[auction]) - highest);
  if (ofFloor[auction] > FAR || rows.some((row) => Math.abs(ofBid[row]) > FAR)) far.push(auction);
}

/** A bid that suits the market which was stored for its segment is not far, whatever other traffic pays. */
export async function excuseByMarkets(
  batches: readonly Misses[],
  markets: MarketScales,
): Promise<Set<string>> {
  const segmentAt = (log: BidLog, auction: number): string => log.segments[log.segmentOf[auction]];
  const segments = [...new Set(batches.flatMap(({ log, far }) => far.map((a) => segmentAt(log, a))))];
  const scales = new Map((await markets.nearest(segments)).map((scale, i) => [segments[i], scale]));
  for (const { log, ofBid, spreadOf, far } of batches) {
    for (const auction of far) {
      const scale = scales.get(segmentAt(log, auction));
      if (!scale) continue;
      for (const row of bidRows(log, auction)) {
        const miss = Math.log(log.priceOf[row]) - scale.logPrice;
        if (Math.abs(miss) < UNUSUAL) [ofBid[row], spreadOf[row]] = [miss, scale.spread];
      }
    }
  }
  return new Set(segments.filter((segment) => scales.get(segment)));
}

export function bidRows({ rowStart, priceOf }: BidLog, auction: number): number[] {
  const rows: number[] = [];
  for (let row = rowStart[auction]; row < rowStart[auction + 1]; row++) if (priceOf[row] > 0) rows.push(row);
  return rows;
}
