// One round of learning for a segment's own tables: from its evidence and new auctions to an estimate and new evidence.
import type { Classes } from '../classes/classes.js';
import { bandsOf, BRISK, followClasses, searchClasses, type Effort } from '../classes/search.js';
import { fitGrid } from '../counts/grid.js';
import { histogramOf, histogramOfLevels, mergeHistograms, type PriceHistogram } from '../counts/histogram.js';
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
import { hasGrown } from '../growth.js';
import { sliceSample } from '../input/sample.js';
import { decayCounts, firstRecent, forgetChanged, HALF_LIFE, HALF_LIVES_IN_A_LOG } from './decay.js';
import type { Estimate } from './estimate.js';
import type { Evidence } from './evidence.js';
import type { Expected } from './expected.js';
import { estimateSurvival } from './survival.js';

/** Older bids that have decayed under this weight no longer hold a price on the grid. */
const LEAST_WEIGHT = 0.01;
/** Live, classes are searched for again when the auctions have doubled, and at least this often. */
const SEARCH_INTERVAL = 20_000;
/** Under load, once a search has had this many auctions, a thorough one comes at most once in so many fits. */
const AMPLE_AUCTIONS = 4_000;
const FITS_A_SEARCH = 20;
/** Bidders × prices × classes. Far under a market's limit, since it is compiled again after every fit. */
const MOST_CELLS = 500_000;

export interface Round {
  /** The evidence so far, with the new auctions at the end of `recent` and already in `auctions`. */
  readonly evidence: Evidence;
  /** How many at the end of `recent` are new. */
  readonly added: number;
  readonly live: boolean;
  /** Without it there are no classes. */
  readonly effort: Effort | undefined;
  readonly expected: Expected;
}

export function fit(round: Round): { estimate: Estimate; evidence: Evidence } {
  const { evidence, added, live, expected } = round;
  const { ids } = evidence;
  const halfLife = live ? HALF_LIFE : Math.max(HALF_LIFE, added / HALF_LIVES_IN_A_LOG);
  const sample = weigh(evidence.recent, ids.length, halfLife);

  const bids = histogramOf(sample.priceOf);
  const floors = histogramOf(sample.floorOf);
  const freshInvitations = freshInvitationsOf(round, sample, halfLife);
  const olderBids = pooled(evidence.older.bids, widthOf(evidence.grid));
  const grid = fitGrid(
    {
      own: mergeHistograms(bids, histogramOfLevels(evidence.grid, olderBids, LEAST_WEIGHT)),
      lent: expected.lentBids(freshInvitations),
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
  expected.lowerSurprises(tally, grid);
  const survival = estimateBidders(tally, grid, expected);

  const { classes, nextSearch } = ownClasses(round, sample, { bids, floors, prices: grid.length });
  const fits = classes && classes.shares.length * ids.length * grid.length <= MOST_CELLS;
  return {
    estimate: { ids, grid, survival, classes: fits ? classes : undefined },
    evidence: {
      ids,
      auctions: evidence.auctions,
      nextSearch,
      grid,
      recent: sliceSample(evidence.recent, first),
      older: hasOlder ? older : emptyTally(0),
      freshInvitations,
      classes,
    },
  };
}

/** Each bidder's own distribution, by bidder and level. */
function estimateBidders(tally: Tally, grid: Float64Array, expected: Expected): Float64Array {
  const width = widthOf(grid);
  const invitations = invitationsOf(tally, width);
  const mostInvitations = invitations.reduce((most, count) => Math.max(most, count), 0);
  const survival = new Float64Array(invitations.length * width);
  const priorFor = expected.priorsOn(grid);
  invitations.forEach((invited, bidder) => {
    const own = { bids: rowOf(tally.bids, bidder, width), noBids: rowOf(tally.noBids, bidder, width) };
    const prior = priorFor(bidder, own, invited);
    estimateSurvival(rowOf(survival, bidder, width), own, mostInvitations, prior);
  });
  return survival;
}

function ownClasses(
  { evidence, added, live, effort }: Round,
  sample: WeightedSample,
  { bids, floors, prices }: { bids: PriceHistogram; floors: PriceHistogram; prices: number },
): { classes: Classes | undefined; nextSearch: number } {
  if (!effort) return { classes: undefined, nextSearch: 0 };
  const { auctions, classes, nextSearch } = evidence;
  const bands = bandsOf(bids, floors);
  const search = (how: Effort): Classes | undefined =>
    searchClasses(sample, bands, how, MOST_CELLS / (sample.bidders * prices));
  const delay = nextSearch < 2 * AMPLE_AUCTIONS ? 0 : Math.max(0, FITS_A_SEARCH * added - SEARCH_INTERVAL);
  if (!live || auctions >= nextSearch + delay)
    return { classes: search(effort), nextSearch: auctions + Math.min(auctions, SEARCH_INTERVAL) };
  if (classes) {
    const hasAllBidders =
      classes.survival.length === sample.bidders * widthOf(classes.bands) * classes.shares.length;
    const isKept = auctions >= AMPLE_AUCTIONS && hasAllBidders && !hasGrown(auctions - added, auctions);
    return { classes: isKept ? classes : followClasses(sample, bands, classes), nextSearch };
  }
  // Bidders that have begun to move together must not wait for a search that was put off.
  return { classes: auctions >= nextSearch ? search(BRISK) : undefined, nextSearch };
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
