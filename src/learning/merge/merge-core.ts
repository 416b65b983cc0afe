// What is not in rows. Counts add up. Variances, shapes and residuals describe the latest auctions, so they are
// mine wherever I have changed them.
import { isDeepStrictEqual } from 'node:util';
import { keyOf } from '../../market/ids.js';
import { MAX_BIDDERS } from '../../market/limits.js';
import type { BidderRecord, Core, Factor } from '../weights/core.js';
import { BIDDER_HALF_LIFE } from '../weights/memories.js';
import type { LearnerState } from '../weights/records.js';
import type { Sides } from './merge-row.js';

const MOST_SIGHTINGS = 255;

export interface MergedCore {
  readonly core: Core;
  /** Each of my bidders' number in it. Their bidders keep theirs, since the store's rows go by those. */
  readonly numbers: readonly number[];
}

/** Undefined when the weights of the two sides do not mean the same. It changes none of the three. */
export function mergeCores(sides: Sides<Core>): MergedCore | undefined {
  if (!canMerge(sides)) return undefined;
  const { base, mine, theirs } = sides;
  const theirNumbers = new Map(theirs.bidders.map(({ id }, number) => [keyOf(id), number]));
  let count = theirs.bidders.length;
  const numbers = mine.bidders.map(({ id }) => theirNumbers.get(keyOf(id)) ?? count++);
  if (count > MAX_BIDDERS) return undefined;

  const byBidder = <Value>(of: (core: Core) => Value[], merge: Merge<Value>): Value[] => {
    const merged = structuredClone(of(theirs));
    of(mine).forEach((own, i) => {
      const other = merged.at(numbers[i]);
      merged[numbers[i]] = other ? merge(of(base).at(i), own, other) : own;
    });
    return merged;
  };
  const kept = 2 ** ((base.auctions - mine.auctions) / BIDDER_HALF_LIFE);
  const core: Core = {
    ...mine,
    auctions: mine.auctions + theirs.auctions - base.auctions,
    auctionsWithBids: mine.auctionsWithBids + theirs.auctionsWithBids - base.auctionsWithBids,
    bidders: byBidder(({ bidders }) => bidders, bidderMerge(kept)),
    factors: mergeFactors(sides),
    views: mine.views.map((view, i) => ({
      ...view,
      noiseOf: byBidder(({ views }) => views[i].noiseOf, latest),
    })),
  };
  return { core, numbers };
}

/** Merges into `mine`. A key's sightings add up, or a value would have to recur within one learner's share. */
export function mergeLearnerStates(
  base: LearnerState['sightings'],
  mine: LearnerState,
  theirs: LearnerState,
): void {
  const [before, own, other] = [base.counts, mine.sightings.counts, theirs.sightings.counts];
  for (let cell = 0; cell < own.length; cell++)
    if (other[cell] > before[cell])
      own[cell] = Math.min(MOST_SIGHTINGS, own[cell] + other[cell] - before[cell]);
  mine.sightings.added += Math.max(0, theirs.sightings.added - base.added);
  mine.logs = theirs.logs;
}

function canMerge({ base, mine, theirs }: Sides<Core>): boolean {
  const hasFactorsOf = (core: Core, { factors }: Core): boolean =>
    factors.every(({ key }) => core.factors.some((factor) => factor.key === key));
  const goesOnFromBase = (core: Core): boolean =>
    core.auctions >= base.auctions &&
    core.views.length === base.views.length &&
    isDeepStrictEqual(core.origin, base.origin) &&
    base.bidders.every(({ id }, number) => core.bidders.at(number)?.id === id) &&
    hasFactorsOf(core, base);
  // Each side has kept to the limits on names, but the two together might not.
  return [mine, theirs].every(goesOnFromBase) && (hasFactorsOf(mine, theirs) || hasFactorsOf(theirs, mine));
}

/** `base` is undefined for what both sides have added. */
type Merge<Value> = (base: Value | undefined, mine: Value, theirs: Value) => Value;

function latest<Value>(base: Value | undefined, mine: Value, theirs: Value): Value {
  return isDeepStrictEqual(mine, base) ? theirs : mine;
}

function bidderMerge(kept: number): Merge<BidderRecord> {
  return (base, mine, theirs) => {
    const sum = (count: 'invitations' | 'bids'): number =>
      Math.max(0, mine[count] + kept * (theirs[count] - (base?.[count] ?? 0)));
    // All the rest says whether the bidder is up, and is taken as a whole.
    const counts = { id: theirs.id, invitations: sum('invitations'), bids: sum('bids') };
    const stateOf = (bidder: Partial<BidderRecord> = {}): object => ({ ...bidder, ...counts, underFloor: 0 });
    return {
      ...latest(stateOf(base), stateOf(mine), stateOf(theirs)),
      ...counts,
      underFloor: latest(base?.underFloor ?? 0, mine.underFloor, theirs.underFloor),
    };
  };
}

function mergeFactors({ base, mine, theirs }: Sides<Core>): Factor[] {
  const find = ({ factors }: Core, key: string): Factor | undefined => factors.find((one) => one.key === key);
  const merged = structuredClone(theirs.factors).map((other) => {
    const [before, own] = [find(base, other.key), find(mine, other.key)];
    if (!own || isDeepStrictEqual(own, before)) return other;
    return {
      ...own,
      seenAt: own.seenAt + theirs.auctions - base.auctions,
      turnedAway: own.turnedAway + other.turnedAway - (before?.turnedAway ?? 0),
    };
  });
  return [...merged, ...mine.factors.filter(({ key }) => !find(theirs, key))];
}
