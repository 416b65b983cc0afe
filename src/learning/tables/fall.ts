// After prices fall, the old high bids alone would set the reserve for as long as they are kept, and nothing would
// sell. A rise needs no such help: the new bids soon outweigh the old.
import { emptyTally } from '../counts/tally.js';
import { sliceSample, type AuctionSample } from '../input/sample.js';
import type { Evidence } from './evidence.js';

/** A fall is by this much at least, in log price, and by this many standard errors. */
const LEAST_FALL = Math.log(1.6);
const STANDARD_ERRORS = 7;
/** Auctions with bids on either side of it. */
const LEAST_AUCTIONS = 30;
/** One odd batch is no fall: the weights have come this share of the way down, or it has lasted this long. */
const FOLLOWED_SHARE = 0.2;
const LASTING_AUCTIONS = 300;

/** Drops what came before a fall of the segment's prices. `usual` is the weights' log price for each of its bidders. */
export function forgetBeforeFall(evidence: Evidence, usual: ArrayLike<number>): Evidence {
  const { auctions, misses } = missesOf(evidence.recent, usual);
  const count = misses.length;
  let [total, squares] = [0, 0];
  for (const miss of misses) [total, squares] = [total + miss, squares + miss * miss];

  // The split that explains most of the variance.
  let best = { split: 0, before: 0, after: 0, explained: 0 };
  for (let split = 1, sum = 0; split <= count - LEAST_AUCTIONS; split++) {
    sum += misses[split - 1];
    const before = sum / split;
    const after = (total - sum) / (count - split);
    const explained = ((before - after) ** 2 * split * (count - split)) / count;
    if (split >= LEAST_AUCTIONS && explained > best.explained) best = { split, before, after, explained };
  }
  const { split, before, after, explained } = best;
  const variance = (squares - total ** 2 / count - explained) / count;
  const isClear = before - after > LEAST_FALL && explained > STANDARD_ERRORS ** 2 * variance;
  const isConfirmed = before >= FOLLOWED_SHARE * (before - after) || count - split >= LASTING_AUCTIONS;
  if (!isClear || !isConfirmed) return evidence;
  const recent = sliceSample(evidence.recent, auctions[split]);
  return { ...evidence, recent, older: emptyTally(0), classes: undefined, nextSearch: 0 };
}

/** How far the bids of each auction were from the usual ones, on average. Floors that hide bids would bias it. */
function missesOf(
  { bidStart, bidderOf, priceOf, floorOf }: AuctionSample,
  usual: ArrayLike<number>,
): { auctions: number[]; misses: number[] } {
  let lowest = Infinity;
  for (const price of priceOf) if (price < lowest) lowest = price;
  const [auctions, misses]: number[][] = [[], []];
  for (let auction = 0; auction < floorOf.length; auction++) {
    const [start, end] = [bidStart[auction], bidStart[auction + 1]];
    if (start === end || floorOf[auction] > lowest) continue;
    let sum = 0;
    for (let i = start; i < end; i++) sum += Math.log(priceOf[i]) - usual[bidderOf[i]];
    auctions.push(auction);
    misses.push(sum / (end - start));
  }
  return { auctions, misses };
}
