// How many classes a segment has: each count is fitted on three quarters of the auctions, and wins only
// if it explains the other quarter clearly better than the best smaller count.
import { seededRandom } from '../../random.js';
import { gridOf, popularPrices, weightOf, type PriceHistogram } from '../counts/histogram.js';
import { sum, widthOf } from '../counts/levels.js';
import { bin, type Binned, type WeightedSample } from '../counts/tally.js';
import { isInShare, range, shareOfRange, thinned } from '../input/sample.js';
import { assign, estimateClasses, improve, type Classes } from './classes.js';

/** How hard to look. */
export interface Effort {
  readonly counts: readonly number[];
  readonly rounds: number;
  /** The search, and then the final fit, take at most about this many bids, invitations and auctions in all. */
  readonly searchSize: number;
  readonly finalSize: number;
}

export const THOROUGH: Effort = {
  counts: [2, 3, 4, 6, 8],
  rounds: 12,
  searchSize: 40_000,
  finalSize: 200_000,
};
export const BRISK: Effort = { counts: [2, 4], rounds: 3, searchSize: 4_000, finalSize: 10_000 };

const HELD_OUT_SHARE = 0.25;
const FEWEST_AUCTIONS = 20;
const FINAL_ROUNDS = 2;
/** Classes that are followed from round to round take an even share of a large round, of about this many auctions. */
const FOLLOWED_AUCTIONS = 5_000;
/** The search ends when this many counts in a row have not won. */
const PATIENCE = 2;
/** The share of the bids under each band. The high bands are narrow, since the revenue is there. */
const BAND_QUANTILES = [0, 0.2, 0.4, 0.58, 0.73, 0.85, 0.93, 0.975, 0.993];
const FEWEST_BIDS_IN_TOP_BAND = 5;
const COMMON_FLOOR_SHARE = 0.2;
const SEED = 1;

export function bandsOf(bids: PriceHistogram, floors: PriceHistogram): Float64Array {
  const total = weightOf(bids);
  const edges = popularPrices(floors, weightOf(floors) * COMMON_FLOOR_SHARE, 1);
  let next = 0;
  let below = 0;
  // A band that starts at a heavy price ends right after it, so that the bids above have one of their own.
  for (let i = 0; i < bids.prices.length && next < BAND_QUANTILES.length; below += bids.weights[i++]) {
    if (below < BAND_QUANTILES[next] * total || (i > 0 && total - below < FEWEST_BIDS_IN_TOP_BAND)) continue;
    edges.push(bids.prices[i]);
    while (next < BAND_QUANTILES.length && BAND_QUANTILES[next] * total <= below) next++;
  }
  return gridOf(edges);
}

/** The best classes, up to `most` of them, or undefined when one class is best. */
export function searchClasses(
  sample: WeightedSample,
  bands: Float64Array,
  effort: Effort,
  most: number,
): Classes | undefined {
  if (sample.setOf.length < FEWEST_AUCTIONS || sample.bidders < 2 || bands.length === 0) return undefined;
  const auctions = auctionsWithin(sample, effort.searchSize);
  const part = (heldOut: boolean): Binned =>
    bin(
      sample,
      auctions.filter((_, index) => isInShare(index, HELD_OUT_SHARE) === heldOut),
      bands,
    );
  const training = part(false);
  const heldOut = part(true);
  const ranks = ranksByStrength(training);

  let best: Classes | undefined;
  let bestScores = assign(heldOut, estimateClasses(training, training.weightOf, 1)).logLikelihood;
  let losses = 0;
  for (const count of effort.counts) {
    if (count > most || losses === PATIENCE) break;
    const start = estimateClasses(training, startingWeights(training, ranks, count), count);
    const classes = improve(training, start, effort.rounds);
    const scores = assign(heldOut, classes).logLikelihood;
    if (isClearlyHigher(scores, bestScores)) [best, bestScores, losses] = [classes, scores, 0];
    else losses++;
  }
  return best && improve(bin(sample, auctionsWithin(sample, effort.finalSize), bands), best, FINAL_ROUNDS);
}

/** One more round from where the last fit ended, moving to new bands. */
export function followClasses(
  sample: WeightedSample,
  bands: Float64Array,
  last: Classes,
): Classes | undefined {
  if (bands.length === 0) return undefined;
  const within = auctionsWithin(sample, THOROUGH.finalSize);
  const auctions = thinned(within, FOLLOWED_AUCTIONS / within.length);
  const { weights } = assign(bin(sample, auctions, last.bands), last);
  return estimateClasses(bin(sample, auctions, bands), weights, last.shares.length);
}

/** However large its auctions, a fit takes this many if there are as many. */
const AUCTIONS_WORTH_ANY_SIZE = 200;

function auctionsWithin(sample: WeightedSample, size: number): Uint32Array {
  const auctions = sample.setOf.length;
  const share = size / (sample.priceOf.length + sample.setBidders.length + auctions);
  return shareOfRange(auctions, Math.max(share, AUCTIONS_WORTH_ANY_SIZE / auctions));
}

/**
 * Each auction's place, from 0 to 1, by its highest bid and then its mean level. EM keeps much of its start,
 * and classes that part by price get the reserve right where those that part by who bids do not.
 */
function ranksByStrength({ grid, groupOf, groupStart, bidStart, bidCell }: Binned): Float64Array {
  const width = widthOf(grid);
  const strengths = new Float64Array(groupOf.length);
  groupOf.forEach((group, auction) => {
    let highest = 0;
    let total = 0;
    for (let i = bidStart[auction]; i < bidStart[auction + 1]; i++) {
      highest = Math.max(highest, bidCell[i] % width);
      total += bidCell[i] % width;
    }
    strengths[auction] = highest * width + total / Math.max(1, groupStart[group + 1] - groupStart[group]);
  });
  const ranks = new Float64Array(groupOf.length);
  range(0, ranks.length)
    .sort((one, other) => strengths[one] - strengths[other] || one - other)
    .forEach((auction, place) => (ranks[auction] = place / ranks.length));
  return ranks;
}

/** A share of auctions starts in a random class, which lets classes part by who bids and not only how high. */
const RANDOM_START_SHARE = 0.1;

function startingWeights({ weightOf }: Binned, ranks: Float64Array, classes: number): Float64Array {
  const random = seededRandom(SEED);
  const weights = new Float64Array(ranks.length * classes);
  ranks.forEach((rank, auction) => {
    // Strong auctions get the smaller classes.
    const place = random() < RANDOM_START_SHARE ? random() : rank * rank;
    weights[auction * classes + Math.floor(place * classes)] = weightOf[auction];
  });
  return weights;
}

/** A mean gain under this, in nats an auction, is not worth a larger market. */
const LEAST_GAIN = 0.002;

/** Whether the paired scores are higher by more than one standard error. */
function isClearlyHigher(scores: Float64Array, others: Float64Array): boolean {
  const gains = scores.map((score, index) => score - others[index]);
  const mean = sum(gains) / gains.length;
  const standardError = Math.sqrt(sum(gains.map((gain) => (gain - mean) ** 2))) / gains.length;
  return mean > Math.max(standardError, LEAST_GAIN);
}
