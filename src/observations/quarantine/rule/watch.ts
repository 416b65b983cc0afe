// The recent prices of one source of auctions, in one direction: whether it is off the scale, and since when.
import { FAR, UNUSUAL, VERY_FAR } from './limits.js';
import type { Standing } from './sources.js';

/** The counts that one batch leaves to the next stand for this many auctions, so that single reports add up. */
const MEMORY = 50;
/** Honest tails thin out, so they have more bids that are merely unusual than far ones. A wrong unit has fewer. */
const FAR_TO_UNUSUAL = 2;
const LEAST_FAR = 6;
/** Outliers of this share can move a reserve. */
const HARMFUL_SHARE = 0.02;
/** A batch with this many ordinary auctions and no far one is good, whatever came before. */
const CLEAN_AUCTIONS = 5;
/** Up to this share of ordinary bids are the tail of a wrong scale. */
const TAIL_SHARE = 0.1;
/** Half the bids on the old scale are at or behind the usual price. This share of them ends a run. */
const BEHIND_SHARE = 0.025;
const BEHIND_SLACK = 3;

/** Auctions with bids, by how far off those were. Strays are among the unusual ones, and outliers among the far. */
export interface Counts {
  ordinary: number;
  unusual: number;
  strays: number;
  far: number;
  outliers: number;
}

/** Plain JSON. Misses are signed so that the watched direction is positive. */
export interface Watch extends Standing {
  /** It stays new only while it has had no ordinary traffic. */
  isNew: boolean;
  /** What earlier batches have left, and the batch in hand. */
  recent: Counts;
  batch: Counts;
  /** The mean miss of the far bids. */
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

/** One bid, as a watch hears it. */
export interface Reading {
  readonly miss: number;
  /** Its part of its auction, since the bids of one auction move together. */
  readonly share: number;
  /** What it counts as if it is far. */
  readonly as: 'unusual' | 'far' | 'outlier';
  readonly isStray?: boolean;
}

const newRun = (since: number): Run => ({ since, auctions: 0, bids: 0, behind: 0, sumOfMisses: 0 });
const noCounts = (): Counts => ({ ordinary: 0, unusual: 0, strays: 0, far: 0, outliers: 0 });
export const totalOf = ({ ordinary, unusual, far }: Counts): number => ordinary + unusual + far;

export function newWatch({ isNew, share }: Standing, now: number): Watch {
  return { isNew, share, recent: noCounts(), batch: noCounts(), miss: 0, run: newRun(now) };
}

export function addBid(watch: Watch, { miss, share, as, isStray = false }: Reading, now: number): void {
  const { batch, run } = watch;
  if (miss <= UNUSUAL) batch.ordinary += share;
  else if (miss <= FAR || as === 'unusual') {
    batch.unusual += share;
    if (isStray) batch.strays += share;
  } else {
    const weight = miss > VERY_FAR ? 2 * share : share;
    batch.far += weight;
    watch.miss += ((miss - watch.miss) * weight) / (watch.recent.far + batch.far);
    if (as === 'outlier') batch.outliers += weight;
  }

  run.bids++;
  run.sumOfMisses += miss;
  if (miss > 0 || ++run.behind <= BEHIND_SLACK + BEHIND_SHARE * run.bids) return;
  watch.run = newRun(now);
  watch.isNew = false;
}

/**
 * Ends a batch. If the source is off the scale, returns the miss past which its bids are held. `kept` is at most 1,
 * and lets a quiet source be forgotten.
 */
export function closeBatch(watch: Watch, kept: number): number | undefined {
  const { recent, batch } = watch;
  // A batch of some size speaks for itself.
  const counts = totalOf(batch) >= MEMORY ? batch : combined(batch, recent, 1);
  watch.recent = combined(noCounts(), counts, kept * Math.min(1, MEMORY / totalOf(counts)));
  watch.batch = noCounts();

  if (batch.far === 0 && batch.ordinary >= CLEAN_AUCTIONS) return undefined;
  const { ordinary, unusual, strays, far, outliers } = counts;
  const total = totalOf(counts);
  const isHarmful = far >= total / 2 || outliers >= Math.max(LEAST_FAR / 2, HARMFUL_SHARE * total);
  const isSecondPeak = isHarmful && far >= LEAST_FAR + FAR_TO_UNUSUAL * unusual;
  const isMajority = far + strays >= LEAST_FAR + total - far - strays;
  if (!isSecondPeak && !isMajority) return undefined;
  // Learned alone, that tail would draw the model toward the wrong scale.
  if (ordinary <= TAIL_SHARE * total && watch.miss < VERY_FAR) return 0;
  return Math.max(UNUSUAL, watch.miss / 2);
}

function combined(one: Counts, other: Counts, weight: number): Counts {
  return {
    ordinary: one.ordinary + weight * other.ordinary,
    unusual: one.unusual + weight * other.unusual,
    strays: one.strays + weight * other.strays,
    far: one.far + weight * other.far,
    outliers: one.outliers + weight * other.outliers,
  };
}
