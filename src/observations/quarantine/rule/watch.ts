// The recent prices of one source of auctions, in one direction: whether it is off the scale, and whether for good.
import { ABSURD, FAR, OUTLIER_DEVIATIONS, UNUSUAL, VERY_FAR } from './limits.js';

/** The counts that one batch leaves to the next stand for this many auctions, so that single reports add up. */
const MEMORY = 50;
/** Honest tails thin out, so they have more bids that are merely unusual than far ones. A wrong unit has fewer. */
const FAR_TO_UNUSUAL = 2;
const LEAST_FAR = 6;
/** High outliers of this share can set a reserve. Low ones only matter as a majority. */
const HARMFUL_SHARE = 0.02;
/** Half the bids on the old scale are at or behind the usual price. This share of them ends a run. */
const BEHIND_SHARE = 0.025;
const BEHIND_SLACK = 3;
/** How many auctions a run takes to be a lasting change, by how far it is. */
const LASTING_AUCTIONS = 2_000;
const LASTING_AUCTIONS_VERY_FAR = 10_000;
/** A rise must also come to this share of all that is known, or else outlast a bad hour. An absurd one must do that. */
const SHARE_OF_KNOWN = 0.01;
const BAD_HOURS_MS = 2 * 3_600_000;
/** A source that is new has no scale to leave, and takes this many times fewer. */
const NEW_SOURCE_RATIO = 10;
/** The way back down to the scale that was last left. */
const RETURN_AUCTIONS = 200;
const LEAST_RUN_BIDS = 20;

/** Plain JSON. Misses are signed so that the watched direction is positive. */
export interface Watch {
  /** The model knew nothing of the source when it first came up, and it has had no ordinary traffic since. */
  isNew: boolean;
  /** Its share of the traffic that the model had learned then. */
  readonly share: number;
  /** Recent auctions with bids, and how many of them were unusual but not far, far, and outliers. */
  seen: number;
  unusual: number;
  far: number;
  outliers: number;
  /** The mean miss of the far ones. */
  miss: number;
  /** The traffic since the source was last on the known scale. */
  run: Run;
}

export interface Run {
  /** Milliseconds since the epoch. */
  readonly since: number;
  auctions: number;
  bids: number;
  behind: number;
  sumOfMisses: number;
}

const newRun = (since: number): Run => ({ since, auctions: 0, bids: 0, behind: 0, sumOfMisses: 0 });

export function newWatch({ isNew, share }: Pick<Watch, 'isNew' | 'share'>, now: number): Watch {
  return { isNew, share, seen: 0, unusual: 0, far: 0, outliers: 0, miss: 0, run: newRun(now) };
}

/** `share` is the bid's part of its auction, since the bids of one auction move together. */
export function addBid(watch: Watch, miss: number, spread: number, share: number, now: number): void {
  watch.seen += share;
  if (miss > FAR) {
    const weight = miss > VERY_FAR ? 2 * share : share;
    watch.far += weight;
    watch.miss += ((miss - watch.miss) * weight) / watch.far;
    if (miss > OUTLIER_DEVIATIONS * spread) watch.outliers += weight;
  } else if (miss > UNUSUAL) watch.unusual += share;

  const { run } = watch;
  run.bids++;
  run.sumOfMisses += miss;
  if (miss > 0 || ++run.behind <= BEHIND_SLACK + BEHIND_SHARE * run.bids) return;
  watch.run = newRun(now);
  watch.isNew = false;
}

export function isOffScale({ seen, unusual, far, outliers }: Watch, isHigh: boolean): boolean {
  if (far < LEAST_FAR + FAR_TO_UNUSUAL * unusual) return false;
  return far >= seen / 2 || (isHigh && outliers >= Math.max(LEAST_FAR / 2, HARMFUL_SHARE * seen));
}

/** While the source is off the scale, a bid is held if it is nearer to the wrong scale than to the known one. */
export function holdingBound({ miss }: Watch): number {
  return Math.max(UNUSUAL, miss / 2);
}

/** Call after each batch. `kept` is at most 1, and lets a quiet source be forgotten. */
export function decay(watch: Watch, kept: number): void {
  const share = kept * Math.min(1, MEMORY / watch.seen);
  watch.seen *= share;
  watch.unusual *= share;
  watch.far *= share;
  watch.outliers *= share;
}

export interface Circumstances {
  readonly isHigh: boolean;
  readonly isAllTraffic: boolean;
  /** How many auctions with bids the known scale rests on. Infinite for that of a stored market. */
  readonly known: number;
  /** The miss of the scale that all traffic last left, if it has ever changed. */
  readonly formerMiss: number | undefined;
  readonly now: number;
}

export const meanMiss = ({ run }: Watch): number => run.sumOfMisses / run.bids;

/** Whether the run has become a lasting change. A known source with good traffic beside it never makes one. */
export function isLasting(watch: Watch, circumstances: Circumstances): boolean {
  const { isHigh, isAllTraffic, known, formerMiss, now } = circumstances;
  const { since, auctions, bids } = watch.run;
  const miss = meanMiss(watch);
  if (bids < LEAST_RUN_BIDS || miss < UNUSUAL) return false;
  const needed = miss > VERY_FAR ? LASTING_AUCTIONS_VERY_FAR : LASTING_AUCTIONS;
  const isAbsurd = isHigh && miss > ABSURD;
  if (!isAllTraffic) return watch.isNew && !isAbsurd && auctions >= needed / NEW_SOURCE_RATIO;

  const hasOutlasted = now - since >= BAD_HOURS_MS;
  if (isAbsurd && !hasOutlasted) return false;
  const isReturn = formerMiss !== undefined && Math.abs(miss - formerMiss) < UNUSUAL;
  // Until a fall is learned nothing sells, and a young model's first reports may have been the wrong ones.
  if (!isHigh) return auctions >= Math.min(isReturn ? RETURN_AUCTIONS : needed, 2 * known);
  return auctions >= needed && (hasOutlasted || known === Infinity || auctions >= SHARE_OF_KNOWN * known);
}
