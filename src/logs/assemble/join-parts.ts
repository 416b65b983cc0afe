import type { LogOptions } from '../options.js';
import type { Collector } from './collector.js';
import { countRestarts, isRestart, type Restarts } from './pauses.js';
import { bidsDiffer, forSameIds, mergePairs, Pairs } from './same-ids.js';

export interface Joining {
  /** Auctions whose id an earlier file or part also has, less those that their times keep apart. */
  readonly repeated: number;
  readonly joined: boolean;
}

/**
 * Decides what an id means that several files have, and merges those auctions if it names one.
 *
 * In a log that was rotated, sharded or kept by bidder, it does. Where each file counts from 1 it does
 * not, and that shows: a bidder then has two prices under one id as often as in two unrelated auctions.
 */
export function joinParts(collector: Collector, options: LogOptions, restarts: Restarts): Joining {
  const { auctions, parts, lastRowOf } = collector;
  const { auctionIds, idRestarts } = options;
  auctions.forget();
  if (parts.length < 2 || auctionIds === 'per-file') return { repeated: 0, joined: false };
  if (idRestarts === 'position') return joinCuts(collector);

  const [apart, open] = [new Pairs(), new Pairs()];
  forSameIds(collector, 'run', (a, b) => {
    if (collector.partOf(lastRowOf.get(a)) === collector.partOf(lastRowOf.get(b))) return;
    (isRestart(collector, a, b, options) ? apart : open).add(a, b);
  });
  countRestarts(collector, apart, options, restarts);
  // One repeated id for each cut between files is only an auction that the cut fell in.
  const joined = auctionIds === 'shared' || open.count < parts.length || !bidsDiffer(collector, open);
  if (joined) mergePairs(collector, open);
  return { repeated: open.count, joined };
}

/** Joins only the auctions that a cut between files fell in, which have no other id between their two halves. */
function joinCuts(collector: Collector): Joining {
  const { auctions } = collector;
  const cut = new Pairs();
  forSameIds(collector, 'run', (a, b) => {
    let next = Math.min(a, b);
    while (next < Math.max(a, b) && auctions.hashOf(next) === auctions.hashOf(a)) next++;
    if (next === Math.max(a, b)) cut.add(a, b);
  });
  mergePairs(collector, cut);
  return { repeated: cut.count, joined: cut.count > 0 };
}
