// What it means when the rows of one id lie far apart in time.
import type { LogOptions } from '../options.js';
import type { Collector } from './collector.js';
import { bidsDiffer, forSameIds, mergePairs, Pairs } from './same-ids.js';

/** Milliseconds. The rows of an auction lie closer than this, but for a late event such as its win. */
export const PAUSE = 60_000;
/** No auction lasts this long. It is well under an hour, after which some counters start again. */
const RESTART = 30 * 60_000;
/** An ad that was cached is shown within this time. */
const LATEST_WIN = 6 * 60 * 60_000;
/** A smaller time is a counter or a duration, in an unknown unit. */
const FIRST_DATE = 1e11;

/** Auctions whose id an earlier one has. */
export interface Restarts {
  /** Kept apart, since their times prove it or the flag says so. */
  certain: number;
  /** Kept apart on weaker evidence. */
  likely: number;
  /** Joined to the earlier one in spite of a pause. */
  resumed: number;
}

export function goesByTime({ idRestarts, auctionIds }: LogOptions): boolean {
  return idRestarts === 'time' || (idRestarts === undefined && auctionIds !== 'shared');
}

/** 0 unless both are dates. An unsettled date is negative, and compares by its size. */
export function pauseBetween(a: number, b: number): number {
  const first = Math.abs(a);
  const second = Math.abs(b);
  return first < FIRST_DATE || second < FIRST_DATE ? 0 : Math.abs(first - second);
}

/** Whether the times of two auctions with one id are enough to keep them apart. */
export function isRestart({ timeOf }: Collector, a: number, b: number, options: LogOptions): boolean {
  const longest = options.idRestarts === 'time' ? PAUSE : RESTART;
  return goesByTime(options) && pauseBetween(timeOf.get(a), timeOf.get(b)) > longest;
}

function areLaterFarSmaller(collector: Collector, pairs: Pairs): boolean {
  const [earlier, later] = [pairs.earlier, pairs.later].map((auctions) =>
    auctions.reduce((sum, auction) => sum + collector.rowsOf(auction).length, 0),
  );
  return 2 * later <= earlier;
}

/** A late row, such as a win with the price paid, differs too, but it is far less than a whole auction. */
function areTwoAuctions(collector: Collector, pairs: Pairs): boolean {
  return !areLaterFarSmaller(collector, pairs) && bidsDiffer(collector, pairs);
}

/** A cached ad may be shown hours after its auction. Its row has a bidder of that auction, who pays at most its bid. */
function areLateWins(collector: Collector, pairs: Pairs): boolean {
  const { lastRowOf, bidderOf, priceOf, timeOf } = collector;
  const isWin = (later: number, i: number): boolean => {
    if (pauseBetween(timeOf.get(pairs.earlier[i]), timeOf.get(later)) > LATEST_WIN) return false;
    const winner = bidderOf[lastRowOf.get(later)];
    const bids = collector.rowsOf(pairs.earlier[i]).filter((row) => bidderOf[row] === winner);
    const highest = bids.reduce((most, row) => Math.max(most, priceOf[row]), -Infinity);
    return collector.rowsOf(later).every((row) => bidderOf[row] === winner && priceOf[row] <= highest);
  };
  return pairs.later.every(isWin) && areLaterFarSmaller(collector, pairs);
}

/** Counts pairs that their times keep apart. If their bids complement each other, the clocks may differ instead. */
export function countRestarts(
  collector: Collector,
  apart: Pairs,
  options: LogOptions,
  restarts: Restarts,
): void {
  if (apart.count === 0) return;
  const isCertain = options.idRestarts !== undefined || areTwoAuctions(collector, apart);
  restarts[isCertain ? 'certain' : 'likely'] += apart.count;
}

/** Of the rows that were kept apart within each part, joins those that are one auction after all. */
export function joinPauses(collector: Collector, options: LogOptions): Restarts {
  const { auctions, timeOf } = collector;
  const restarts = { certain: 0, likely: 0, resumed: 0 };
  if (auctions.again === 0) return restarts;
  if (options.idRestarts === 'position') return { ...restarts, certain: auctions.again };

  // Rows that come in any order leave an auction in pieces, which must be whole before bids are compared.
  const near = new Pairs();
  forSameIds(collector, 'part', (a, b) => {
    if (pauseBetween(timeOf.get(a), timeOf.get(b)) <= PAUSE) near.add(a, b);
  });
  mergePairs(collector, near);

  const [all, apart, paused] = [new Pairs(), new Pairs(), new Pairs()];
  forSameIds(collector, 'part', (a, b) => all.add(a, b));
  const areWins = options.idRestarts === undefined && areLateWins(collector, all);
  all.earlier.forEach((a, i) => {
    const b = all.later[i];
    (!areWins && isRestart(collector, a, b, options) ? apart : paused).add(a, b);
  });
  countRestarts(collector, apart, options, restarts);
  const isReused = areTwoAuctions(collector, paused);
  restarts[isReused ? 'likely' : 'resumed'] += paused.count;
  if (!isReused) mergePairs(collector, paused);
  return restarts;
}
