// A lasting change of prices is let through until the model has had time to follow it.
import type { Lookout } from './lookout.js';
import type { Misses } from './misses.js';
import { ALL_TRAFFIC, lookUp } from './sources.js';
import { lastingMiss } from './watch.js';

/** The model is given this many auctions to follow. */
const FOLLOWING_AUCTIONS = 20_000;
const MOST_CHANGES = 64;

/** Plain JSON. */
export interface PriceChange {
  readonly source: string;
  /** The log of the new prices over the old. */
  readonly shift: number;
  /** When it began, in milliseconds since the epoch. */
  readonly since: number;
  /** How many auctions the model had learned when it was accepted. */
  readonly at: number;
}

interface Round {
  /** How many auctions the model has learned, and how many the known scale rests on. */
  readonly learned: number;
  readonly known: number;
  readonly now: number;
}

const isFollowed = ({ at }: PriceChange, learned: number): boolean => learned >= at + FOLLOWING_AUCTIONS;

/** The changes that have just proved lasting. One of all traffic covers every other. */
export function lastingChanges(
  lookouts: readonly Lookout[],
  earlier: readonly PriceChange[],
  { learned, known, now }: Round,
): PriceChange[] {
  const last = earlier.find(({ source }) => source === ALL_TRAFFIC);
  const changes = lookouts.flatMap(({ sign, watches, offScale }) =>
    [...watches].flatMap(([source, watch]): PriceChange[] => {
      const [isHigh, isAllTraffic, formerMiss] = [
        sign > 0,
        source === ALL_TRAFFIC,
        last && -sign * last.shift,
      ];
      const miss =
        offScale.has(watch) && lastingMiss(watch, { isHigh, isAllTraffic, known, formerMiss, now });
      return miss ? [{ source, shift: sign * miss, since: watch.run.since, at: learned }] : [];
    }),
  );
  const ofAll = changes.filter(({ source }) => source === ALL_TRAFFIC);
  return ofAll.length > 0 ? ofAll : changes;
}

/** The last change of all traffic is kept for good, so that the way back stays short. */
export function mergedChanges(
  added: readonly PriceChange[],
  earlier: readonly PriceChange[],
  learned: number,
): PriceChange[] {
  const kept = earlier.filter(
    (change) =>
      !added.some(({ source }) => source === change.source) &&
      (change.source === ALL_TRAFFIC || !isFollowed(change, learned)),
  );
  return [...added, ...kept].slice(0, MOST_CHANGES);
}

/** While the model follows a change, a price anywhere between the model's and the new scale does not miss. */
export function excuseChanges(misses: Misses, changes: readonly PriceChange[], learned: number): void {
  const open = changes.filter((change) => !isFollowed(change, learned));
  if (open.length === 0) return;
  const { log, ofBid } = misses;
  const { bySegment, byBidder } = lookUp(log, new Map(open.map(({ source, shift }) => [source, shift])));
  log.segmentOf.forEach((segment, auction) => {
    for (let row = log.rowStart[auction]; row < log.rowStart[auction + 1]; row++) {
      const sign = Math.sign(ofBid[row]);
      let room = Math.max(0, sign * (byBidder[log.bidderOf[row]] ?? 0));
      for (const shift of bySegment[segment]) room = Math.max(room, sign * shift);
      ofBid[row] = sign * Math.max(0, sign * ofBid[row] - room);
    }
  });
}
