// When a run of far prices is no longer taken for a fault.
import { ABSURD, UNUSUAL, VERY_FAR } from './limits.js';
import type { Watch } from './watch.js';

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
/** A model of fewer auctions than this has seen too little to say what a source that it has never met should pay. */
const YOUNG_AUCTIONS = 2_000;

export interface Circumstances {
  readonly isHigh: boolean;
  readonly isAllTraffic: boolean;
  /** How many auctions the model has learned. */
  readonly learned: number;
  /** How many auctions with bids the known scale rests on. Infinite for that of a stored market. */
  readonly known: number;
  /** The miss of the scale that all traffic last left, if it has ever changed. */
  readonly formerMiss: number | undefined;
  readonly now: number;
}

export const meanMiss = ({ run }: Watch): number => run.sumOfMisses / run.bids;

/** Whether the run has become a lasting change. A known source with good traffic beside it never makes one. */
export function isLasting(watch: Watch, circumstances: Circumstances): boolean {
  const { isHigh, isAllTraffic, learned, known, formerMiss, now } = circumstances;
  const { since, auctions, bids } = watch.run;
  const miss = meanMiss(watch);
  const isStranger = watch.isNew && watch.share === 0;
  if (isStranger && learned < YOUNG_AUCTIONS && miss >= UNUSUAL && miss <= ABSURD) return true;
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
