// A source is a part of the traffic that can be on the wrong scale by itself: all of it, a bidder, a level of a
// segment such as a site, or the floors. Each has a name, under which it is watched.
import type { BidLog } from '../../learning/input/bid-log.js';
import type { Model } from '../../learning/weights/model.js';
import { levelFactor, levelsOf } from '../../learning/weights/row.js';
import { keyOf } from '../../market/ids.js';

export const ALL_TRAFFIC = 'all';
export const FLOORS = 'floors';

/** A level's value and a bidder are new to the model with fewer than these. */
const KNOWN_AUCTIONS = 50;
const KNOWN_BIDS = 10;

export const bidderSource = (id: string): string => `bidder ${keyOf(id)}`;

/** Cheaper than `levelsOf`, since two spellings of one site may as well be watched apart. */
export function levelSources(segment: string): string[] {
  return segment === '*' ? [] : segment.split('|', MOST_LEVELS).map((value, i) => `${i + 1} ${value}`);
}

const MOST_LEVELS = 16;

/** The sources of one bid, each with whether it is new. A market that was stored for the segment makes it known. */
export function sourcesOfBid(
  model: Model,
  log: BidLog,
  { auction, row, hasMarket }: { auction: number; row: number; hasMarket: boolean },
): [source: string, isNew: boolean][] {
  const [segment, bidder] = [log.segments[log.segmentOf[auction]], log.bidders[log.bidderOf[row]]];
  const levels = levelsOf(segment);
  const number = model.numberOf(bidder);
  const isNewLevel = (i: number): boolean =>
    (model.row(levelFactor(i + 1), levels[i])?.auctions ?? 0) < KNOWN_AUCTIONS;
  return [
    [ALL_TRAFFIC, false],
    [bidderSource(bidder), !hasMarket && (number < 0 || model.core.bidders[number].bids < KNOWN_BIDS)],
    ...levelSources(segment).map((source, i): [string, boolean] => [source, !hasMarket && isNewLevel(i)]),
  ];
}

/** What `bySource` has for the bids of a log, by the log's own numbers. */
export function lookUp<Value>(
  log: BidLog,
  bySource: ReadonlyMap<string, Value>,
): { bySegment: Value[][]; byBidder: (Value | undefined)[] } {
  const all = bySource.get(ALL_TRAFFIC);
  const common = all === undefined ? [] : [all];
  const hasLevels = [...bySource.keys()].some((source) => /^\d/.test(source));
  return {
    bySegment: log.segments.map((segment) => {
      let found = common;
      for (const source of hasLevels ? levelSources(segment) : []) {
        const value = bySource.get(source);
        if (value !== undefined) found = [...found, value];
      }
      return found;
    }),
    byBidder: log.bidders.map((id) => bySource.get(bidderSource(id))),
  };
}
