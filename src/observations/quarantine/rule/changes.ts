// Lasting changes of prices: which runs of far prices have become one, and how they are let through.
import { isLasting, meanMiss } from './lasting.js';
import type { Lookout } from './lookout.js';
import type { Misses } from './misses.js';
import { ALL_TRAFFIC, lookUp } from './sources.js';
import type { Watch } from './watch.js';

/** The model is given this many auctions to learn a source's new prices. */
const FOLLOWING_AUCTIONS = 20_000;
const MOST_CHANGES = 64;
/** A run of all traffic is really one source's if that has this share of it, and usually has under half. */
const DOMINANT_SHARE = 0.8;

/** Plain JSON. */
export interface PriceChange {
  readonly source: string;
  /** The log of the new prices over the old. */
  readonly shift: number;
  /** When it began, in milliseconds since the epoch. */
  readonly since: number;
  /** How many auctions the model had learned when it was accepted. */
  readonly at: number;
  /** Set while the model is still to be converted to it: the model's origin of log prices. */
  readonly origin?: number | undefined;
  readonly isConverted?: boolean;
}

interface Round {
  /** How many auctions the model has learned, and how many the known scale rests on. */
  readonly learned: number;
  readonly known: number;
  /** The model's origin of log prices, if the known scale is the model's. */
  readonly origin: number | undefined;
  readonly now: number;
}

/** The changes that have just proved lasting. One of all traffic covers every other. */
export function lastingChanges(
  lookouts: readonly Lookout[],
  earlier: readonly PriceChange[],
  { learned, known, origin, now }: Round,
): PriceChange[] {
  const last = earlier.find(({ source }) => source === ALL_TRAFFIC);
  const changes = lookouts.flatMap((lookout) => {
    const { sign, watches, offScale } = lookout;
    const changeOf = ([source, watch]: [string, Watch]): PriceChange => ({
      source,
      shift: sign * meanMiss(watch),
      since: watch.run.since,
      at: learned,
      ...(source === ALL_TRAFFIC && { origin }),
    });
    const circumstances = { isHigh: sign > 0, learned, known, formerMiss: last && -sign * last.shift, now };
    return [...watches].flatMap(([source, watch]) => {
      const isAllTraffic = source === ALL_TRAFFIC;
      if (!offScale.has(watch) || !isLasting(watch, { ...circumstances, isAllTraffic })) return [];
      const dominant = isAllTraffic ? dominantIn(lookout, watch) : [];
      return dominant.length > 0 ? dominant.map(changeOf) : [changeOf([source, watch])];
    });
  });
  const ofAll = changes.find(({ source }) => source === ALL_TRAFFIC);
  if (ofAll) return [ofAll];
  const bySource = new Map(changes.map((change) => [change.source, change]));
  // Those that could not be remembered would be accepted anew at each screening, for ever.
  return bySource.size > MOST_CHANGES ? [] : [...bySource.values()];
}

/** Reports that are sorted by site say nothing of the other sites. */
function dominantIn({ watches }: Lookout, all: Watch): [string, Watch][] {
  return [...watches].filter(
    ([, { share, run }]) => share < 0.5 && run.bids >= DOMINANT_SHARE * all.run.bids,
  );
}

const isFollowed = ({ at, isConverted = false }: PriceChange, learned: number): boolean =>
  isConverted || learned >= at + FOLLOWING_AUCTIONS;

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
  // A source's misses were measured from the scale that it is already excused, so its changes add up.
  const summed = added.map((change) => {
    const open = earlier.find((one) => one.source === change.source && !isFollowed(one, learned));
    return open && open.shift * change.shift > 0 ? { ...change, shift: open.shift + change.shift } : change;
  });
  return [...summed, ...kept].slice(0, MOST_CHANGES);
}

/** While the model learns a change, a price anywhere between the model's and the new scale does not miss. */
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
      if (room > 0) ofBid[row] -= sign * Math.min(sign * ofBid[row], room);
    }
  });
}
