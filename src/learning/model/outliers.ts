// An outlier is a bid far above anything that is seen repeatedly. It counts as the highest ordinary bid, so it
// neither sets the reserve nor lifts the forecast. The evidence keeps it as it was: once such bids recur,
// they all count in full.
import { levelFrom, levelOf, rowOf, sum, widthOf } from '../counts/levels.js';
import { pooled, type Tally } from '../counts/tally.js';
import type { AuctionSample } from '../input/sample.js';

/** A price is ordinary once this many auctions have reached it. */
const SUPPORT = 3;
/** At this ratio one bid never earns more, as a reserve, than the price that `SUPPORT` auctions reached. */
const OUTLIER_RATIO = 3;
/** With fewer auctions than this a wide gap is no surprise: two are support enough, and the ratio grows. */
const FEW_AUCTIONS = 50;
/** A bidder's own outlier: one bid this many times its next, when it has made `OWN_BIDS` others. */
const OWN_OUTLIER_RATIO = 10;
const OWN_BIDS = 10;

/**
 * The highest level that is no outlier, given a sample and the tally of what came before it.
 * Bids from `suspectPrice` up are outliers unless they recur here.
 */
export function highestOrdinaryLevel(
  grid: Float64Array,
  sample: AuctionSample,
  older: Tally,
  suspectPrice: number,
): number {
  const { bidStart, priceOf } = sample;
  const reached = pooled(older.bids, widthOf(grid));
  for (let auction = 0; auction + 1 < bidStart.length; auction++) {
    let highest = 0;
    for (let i = bidStart[auction]; i < bidStart[auction + 1]; i++)
      if (priceOf[i] > highest) highest = priceOf[i];
    if (highest > 0) reached[levelOf(grid, highest)]++;
  }
  const auctions = sum(reached);
  const suspect = levelFrom(grid, suspectPrice);
  const most = sum(reached.subarray(suspect)) < SUPPORT ? Math.max(1, suspect - 1) : grid.length;
  if (auctions < SUPPORT) return most;

  const support = auctions < FEW_AUCTIONS ? SUPPORT - 1 : SUPPORT;
  let supported = grid.length;
  for (let seen = reached[supported]; seen < support && supported > 1;) seen += reached[--supported];
  const ratio = OUTLIER_RATIO * Math.max(1, FEW_AUCTIONS / auctions);
  let level = Math.min(most, levelOf(grid, grid[supported - 1] * ratio));
  while (level > supported && reached[level] === 0) level--;
  return level;
}

/** Moves bids above `ceiling`, and each bidder's own outlier, down to the highest ordinary level. */
export function capOutliers({ bids }: Tally, grid: Float64Array, ceiling: number): void {
  const width = widthOf(grid);
  for (let bidder = 0; bidder * width < bids.length; bidder++) {
    const row = rowOf(bids, bidder, width);
    let top = grid.length;
    while (top > 0 && row[top] === 0) top--;
    let next = top - 1;
    while (next > 0 && row[next] === 0) next--;
    const ownOutlier =
      next > 0 && row[top] <= 1 && grid[top - 1] > OWN_OUTLIER_RATIO * grid[next - 1] && sum(row) > OWN_BIDS;

    const cap = ownOutlier ? Math.min(next, ceiling) : ceiling;
    for (let level = cap + 1; level <= top; level++) {
      row[cap] += row[level];
      row[level] = 0;
    }
  }
}
