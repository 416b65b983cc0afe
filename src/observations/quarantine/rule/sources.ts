// A source is a part of the traffic that can be on the wrong scale by itself: all of it, a bidder, a level of a
// segment such as a site, or the floors. Each has a name, under which it is watched.
import type { BidLog } from '../../../learning/input/bid-log.js';
import type { Model } from '../../../learning/weights/model.js';
import { levelFactor, levelsOf } from '../../../learning/weights/row.js';
import { keyOf } from '../../../market/ids.js';

export const ALL_TRAFFIC = 'all';
export const FLOORS = 'floors';

/** A level's value and a bidder are new to the model with fewer than these. */
export const KNOWN_AUCTIONS = 50;
const KNOWN_BIDS = 10;
const MOST_LEVELS = 16;

export const bidderSource = (id: string): string => `bidder ${keyOf(id)}`;

/** Cheaper than `levelsOf`, since two spellings of one site may as well be watched apart. */
export function levelSources(segment: string): string[] {
  return segment === '*' ? [] : segment.split('|', MOST_LEVELS).map((value, i) => `${i + 1} ${value}`);
}

/** What the model knows of a source. */
export interface Standing {
  readonly isNew: boolean;
  /** Its share of the auctions learned, or for a bidder, of the bids. */
  readonly share: number;
}

export const WHOLE: Standing = { isNew: false, share: 1 };

export function bidderStanding(model: Model, id: string): Standing {
  const { bidders } = model.core;
  const bids = model.numberOf(id) < 0 ? 0 : bidders[model.numberOf(id)].bids;
  const total = bidders.reduce((sum, bidder) => sum + bidder.bids, 0);
  return { isNew: bids < KNOWN_BIDS, share: bids / Math.max(1, total) };
}

/** `index` is the level's place in the segment, from 0. */
export function levelStanding(model: Model, segment: string, index: number): Standing {
  const auctions = model.row(levelFactor(index + 1), levelsOf(segment)[index])?.auctions ?? 0;
  return { isNew: auctions < KNOWN_AUCTIONS, share: auctions / Math.max(1, model.auctions) };
}

/** By a log's own numbers. A segment has the value of all traffic too. */
export interface Found<Value> {
  readonly bySegment: Value[][];
  readonly byBidder: (Value | undefined)[];
}

/** What `bySource` has for the bids of a log. */
export function lookUp<Value>(log: BidLog, bySource: ReadonlyMap<string, Value>): Found<Value> {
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
