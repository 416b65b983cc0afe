// One round of learning for one segment: from its evidence and new auctions to an estimate and new evidence.
import { keyOf } from '../../market/ids.js';
import { MAX_BIDDERS } from '../../market/limits.js';
import type { Classes } from '../classes/classes.js';
import { bandsOf, followClasses, searchClasses, type Effort } from '../classes/search.js';
import { fitGrid } from '../counts/grid.js';
import {
  histogramOf,
  histogramOfLevels,
  mergeHistograms,
  NO_PRICES,
  type PriceHistogram,
} from '../counts/histogram.js';
import { rowOf, widthOf } from '../counts/levels.js';
import {
  addTallies,
  countRange,
  emptyTally,
  invitationsOf,
  pooled,
  regrid,
  weigh,
  type Tally,
  type WeightedSample,
} from '../counts/tally.js';
import { sliceSample } from '../input/sample.js';
import { decayCounts, firstRecent, forgetChanged, HALF_LIFE, HALF_LIVES_IN_A_LOG } from './decay.js';
import type { Estimate } from './estimate.js';
import type { Evidence } from './evidence.js';
import { capOutliers, highestOrdinaryLevel } from './outliers.js';
import type { Parent } from './parent.js';
import { estimateSurvival } from './survival.js';

/** A segment is thin under this many auctions, if its parent has `THIN_RATIO` times as many. */
const THIN_AUCTIONS = 100;
const THIN_RATIO = 4;
/** A bidder that a thin segment has never invited is left out when its prior is trusted less than this. */
const LEAST_TRUST = 0.05;
/** Older bids that have decayed under this weight no longer hold a price on the grid. */
const LEAST_WEIGHT = 0.01;
/** Live, classes are searched for again when the auctions have doubled, and at least this often. */
const SEARCH_INTERVAL = 20_000;
/** Bidders × prices × classes. Far under a market's limit, since it is compiled again after every fit. */
const MOST_CELLS = 500_000;

export interface Round {
  /** The evidence so far, with the new auctions at the end of `recent` and already in `auctions`. */
  readonly evidence: Evidence;
  /** How many at the end of `recent` are new. */
  readonly added: number;
  readonly live: boolean;
  /** Whether the log holds only bids, so that a bidder missing from it did not bid. */
  readonly onlyBids: boolean;
  readonly effort: Effort;
  readonly parent: Parent | undefined;
}

export function fit(round: Round): { estimate: Estimate; evidence: Evidence } {
  const { evidence, added, live, parent } = round;
  const halfLife = live ? HALF_LIFE : Math.max(HALF_LIFE, added / HALF_LIVES_IN_A_LOG);
  const thin = parent && evidence.auctions < Math.min(THIN_AUCTIONS, parent.auctions / THIN_RATIO);
  const ids = thin ? withLeaders(evidence.ids, parent) : evidence.ids;
  const numbers = parent?.numbersOf(ids) ?? [];
  const sample = weigh(evidence.recent, ids.length, halfLife);

  const bids = histogramOf(sample.priceOf);
  const floors = histogramOf(sample.floorOf);
  const freshInvitations = freshInvitationsOf(round, sample, halfLife);
  const olderBids = pooled(evidence.older.bids, widthOf(evidence.grid));
  const grid = fitGrid(
    {
      own: mergeHistograms(bids, histogramOfLevels(evidence.grid, olderBids, LEAST_WEIGHT)),
      lent:
        parent && parent.auctions !== evidence.auctions
          ? parent.lentBids(numbers, freshInvitations)
          : NO_PRICES,
      floors,
    },
    evidence.grid,
  );
  const width = widthOf(grid);

  const earlier = regrid(evidence.older, evidence.grid, grid, ids.length);
  decayCounts(earlier, width, 2 ** (-added / halfLife));
  const first = firstRecent(sample);
  const recent = countRange(sample, first, sample.setOf.length, grid);
  const older = first > 0 ? addTallies(earlier, countRange(sample, 0, first, grid)) : earlier;
  const hasOlder = evidence.auctions > sample.setOf.length - first;
  if (live && hasOlder) forgetChanged(older, recent, width);

  const tally = addTallies(older, recent);
  capOutliers(tally, grid, highestOrdinaryLevel(grid, sample, earlier, parent?.outlierPrice ?? Infinity));
  const { survival, invitations, kept } = estimateBidders(round, { grid, tally, numbers });

  const own = thin ? undefined : ownClasses(round, sample, { bids, floors, prices: grid.length });
  const classes = thin ? parent.classesFor(kept.map((bidder) => numbers[bidder])) : own?.classes;
  const fits = classes && classes.shares.length * kept.length * grid.length <= MOST_CELLS;
  return {
    estimate: {
      ids: kept.map((bidder) => ids[bidder]),
      grid,
      survival,
      invitations,
      classes: fits ? classes : undefined,
    },
    evidence: {
      ids: evidence.ids,
      auctions: evidence.auctions,
      nextSearch: own?.nextSearch ?? 0,
      grid,
      recent: sliceSample(evidence.recent, first),
      older: hasOlder ? older : emptyTally(0),
      freshInvitations,
      classes: own?.classes,
    },
  };
}

function withLeaders(ids: readonly string[], parent: Parent): string[] {
  const keys = new Set(ids.map(keyOf));
  return [...ids, ...parent.leaders.filter((id) => !keys.has(keyOf(id)))].slice(0, MAX_BIDDERS);
}

/** Each bidder's own distribution. `kept` lists those that the market has: lent ones may be left out. */
function estimateBidders(
  { evidence, parent, onlyBids }: Round,
  { grid, tally, numbers }: { grid: Float64Array; tally: Tally; numbers: readonly number[] },
): Pick<Estimate, 'survival' | 'invitations'> & { kept: number[] } {
  const { auctions } = evidence;
  const width = widthOf(grid);
  const sharedInvitations = invitationsOf(tally, width);
  if (onlyBids) {
    for (let lent = evidence.ids.length; lent < sharedInvitations.length; lent++)
      tally.noBids[lent * width] = auctions;
  }
  const invitations = invitationsOf(tally, width);
  const priors = parent?.priors(numbers, { grid, tally, invitations, sharedInvitations, auctions }) ?? [];
  const kept = [...invitations.keys()].filter(
    (bidder) => bidder < evidence.ids.length || (priors[bidder]?.trust ?? 0) >= LEAST_TRUST,
  );

  const mostInvitations = invitations.reduce((most, count) => Math.max(most, count), 0);
  const survival = new Float64Array(kept.length * width);
  kept.forEach((bidder, index) => {
    const own = { bids: rowOf(tally.bids, bidder, width), noBids: rowOf(tally.noBids, bidder, width) };
    estimateSurvival(rowOf(survival, index, width), own, mostInvitations, priors[bidder]);
  });
  return { survival, invitations: Float64Array.from(kept, (bidder) => invitations[bidder]), kept };
}

function ownClasses(
  { evidence, live, effort }: Round,
  sample: WeightedSample,
  { bids, floors, prices }: { bids: PriceHistogram; floors: PriceHistogram; prices: number },
): { classes: Classes | undefined; nextSearch: number } {
  const { auctions, classes, nextSearch } = evidence;
  const bands = bandsOf(bids, floors);
  if (live && auctions < nextSearch) {
    return { classes: classes && followClasses(sample, bands, classes), nextSearch };
  }
  return {
    classes: searchClasses(sample, bands, effort, MOST_CELLS / (sample.bidders * prices)),
    nextSearch: auctions + Math.min(auctions, SEARCH_INTERVAL),
  };
}

function freshInvitationsOf(
  { evidence, added }: Round,
  sample: WeightedSample,
  halfLife: number,
): Float64Array {
  const { setOf, setStart, setBidders, weightOf } = sample;
  const invitations = new Float64Array(evidence.ids.length);
  invitations.set(evidence.freshInvitations.map((weight) => weight * 2 ** (-added / halfLife)));
  const setWeights = new Float64Array(setStart.length - 1);
  for (let i = setOf.length - added; i < setOf.length; i++) setWeights[setOf[i]] += weightOf[i];
  setWeights.forEach((weight, invitedSet) => {
    if (weight === 0) return;
    for (let i = setStart[invitedSet]; i < setStart[invitedSet + 1]; i++)
      invitations[setBidders[i]] += weight;
  });
  return invitations;
}
