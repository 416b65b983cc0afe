// The shape by expectation-maximisation. In each class, the bids of an auction are taken as a Poisson process over
// deviations, whose intensity is the expected bids times the class's own curve. A floor hides the part under it.
import { normalTail } from '../../market/normal.js';
import { sum } from '../counts/levels.js';
import type { ResidualColumns } from './residuals.js';
import { binOf, BINS, BINS_A_DEVIATION, FLAT_SHAPE, type Shape } from './shape.js';

/** Where the classes start, as shares of the auctions from the weakest up. The strong ones carry the revenue. */
const CLASS_STARTS = [0, 0.3, 0.65, 0.9];
const ROUNDS = 6;
const FEWEST_AUCTIONS = 10;
/** Each class leans on the normal curve by this many bids. */
const PRIOR_BIDS = 1;
/** The width of the smoothing, in deviations, for a class with one bid. It falls with the fifth root of the bids. */
const BANDWIDTH = 0.4;
/** Live, it is fitted again when the auctions have grown by this share, or by this many. */
const REFIT_GROWTH = 0.05;
const REFIT_AUCTIONS = 500;

interface BinnedAuctions extends Pick<ResidualColumns, 'open' | 'floored' | 'bidStart'> {
  readonly floorBins: Uint8Array;
  readonly bins: Uint8Array;
}

interface FittedClass {
  readonly share: number;
  /** By bin: the bids there for each bid expected. */
  readonly intensity: Float64Array;
}

/** Whether a live round that takes a count of auctions from `before` to `after` fits the shape again. */
export function isShapeDue(before: number, after: number): boolean {
  const stepOf = (auctions: number): number => {
    const growing = Math.min(auctions, REFIT_AUCTIONS / REFIT_GROWTH);
    return Math.floor(Math.log1p(growing) / REFIT_GROWTH + (auctions - growing) / REFIT_AUCTIONS);
  };
  return stepOf(after) > stepOf(before);
}

export function fitShape(residuals: ResidualColumns): Shape {
  const ranked = rankedByBids(residuals);
  if (ranked.length < FEWEST_AUCTIONS) return FLAT_SHAPE;
  const { open, floored, floor, bidStart, bids } = residuals;
  const auctions = { open, floored, bidStart, floorBins: binsOf(floor), bins: binsOf(bids) };
  const visible = visibility(residuals);
  const weights = startingWeights(open.length, ranked);
  let classes = weights.map((own) => estimateClass(auctions, own, visible));
  for (let round = 0; round < ROUNDS; round++) {
    assign(auctions, classes, visible, weights);
    classes = weights.map((own) => estimateClass(auctions, own, visible));
  }

  const total = classes.reduce((all, { share }) => all + share, 0);
  const above = classes.map(({ intensity }) => {
    const sums = new Array<number>(BINS + 1).fill(0);
    for (let bin = BINS - 1; bin >= 0; bin--) sums[bin] = sums[bin + 1] + intensity[bin];
    return sums;
  });
  return {
    shares: classes.map(({ share }) => share / total),
    rates: above.map(([all]) => all),
    survival: above.map((sums) => sums.map((part) => part / sums[0])),
  };
}

/** By the distance in bins above the mean floor, plus BINS: the share of an auction's bidders whose floor a bid there meets. */
function visibility({ floored, floorVariance }: ResidualColumns): Float64Array {
  let [expected, variance] = [0, 0];
  for (let a = 0; a < floored.length; a++) {
    expected += floored[a];
    variance += floored[a] * floorVariance[a];
  }
  const width = Math.max(0.5, expected > 0 ? BINS_A_DEVIATION * Math.sqrt(variance / expected) : 0);
  return new Float64Array(2 * BINS).map((_, at) => normalTail((BINS - at) / width));
}

function binsOf(deviations: Float32Array): Uint8Array {
  const bins = new Uint8Array(deviations.length);
  for (let i = 0; i < bins.length; i++) bins[i] = binOf(deviations[i]);
  return bins;
}

/** The auctions with bids, by their mean bid. */
function rankedByBids({ bidStart, bids }: ResidualColumns): number[] {
  const strengths = new Float64Array(bidStart.length - 1);
  const ranked: number[] = [];
  for (let a = 0; a < strengths.length; a++) {
    const count = bidStart[a + 1] - bidStart[a];
    if (count > 0) ranked.push(a);
    for (let i = bidStart[a]; i < bidStart[a + 1]; i++) strengths[a] += bids[i];
    strengths[a] /= count + 0.5;
  }
  return ranked.sort((one, other) => strengths[one] - strengths[other]);
}

/** Deals the auctions without a bid to every class alike. */
function startingWeights(auctions: number, ranked: readonly number[]): Float64Array[] {
  const ends = [...CLASS_STARTS.slice(1), 1];
  return CLASS_STARTS.map((start, c) => {
    const weights = new Float64Array(auctions).fill(ends[c] - start);
    for (let place = 0; place < ranked.length; place++) {
      const rank = (place + 0.5) / ranked.length;
      weights[ranked[place]] = start <= rank && rank < ends[c] ? 1 : 0;
    }
    return weights;
  });
}

function estimateClass(auctions: BinnedAuctions, weights: Float64Array, visible: Float64Array): FittedClass {
  const { floored, floorBins, bidStart, bins } = auctions;
  const [bids, flooredAt] = [new Float64Array(BINS), new Float64Array(BINS)];
  let share = 0.5;
  let open = 0;
  for (let a = 0; a < weights.length; a++) {
    const weight = weights[a];
    share += weight;
    open += weight * auctions.open[a];
    if (floored[a] > 0) flooredAt[floorBins[a]] += weight * floored[a];
    for (let i = bidStart[a]; i < bidStart[a + 1]; i++) bids[bins[i]] += weight;
  }
  return { share, intensity: intensityOf(bids, exposureOf(open, flooredAt, visible)) };
}

/** By bin: the expected bids that would have been seen there. */
function exposureOf(open: number, flooredAt: Float64Array, visible: Float64Array): Float64Array {
  const expected = new Float64Array(BINS).fill(open);
  flooredAt.forEach((floored, floorBin) => {
    if (floored > 0)
      for (let bin = 0; bin < BINS; bin++) expected[bin] += floored * visible[BINS + bin - floorBin];
  });
  return expected;
}

/** The smoothed ratio of bids to expected bids. */
function intensityOf(bids: Float64Array, expected: Float64Array): Float64Array {
  const width = BINS_A_DEVIATION * BANDWIDTH * (1 + sum(bids)) ** -0.2;
  const kernel = new Float64Array(Math.ceil(3 * width) + 1).map((_, step) =>
    Math.exp(-0.5 * (step / width) ** 2),
  );
  const [normal] = FLAT_SHAPE.survival;
  const total = 2 * sum(kernel) - kernel[0];
  return new Float64Array(BINS).map((_, bin) => {
    let [seen, exposure] = [PRIOR_BIDS * (normal[bin] - normal[bin + 1]), PRIOR_BIDS];
    for (let step = 1 - kernel.length; step < kernel.length; step++) {
      // Reflected at the ends, so that no bid is lost there.
      const near =
        bin + step < 0 ? -1 - bin - step : bin + step >= BINS ? 2 * BINS - 1 - bin - step : bin + step;
      seen += (kernel[Math.abs(step)] / total) * bids[near];
      exposure += (kernel[Math.abs(step)] / total) * expected[near];
    }
    return seen / exposure;
  });
}

/** Shares each auction out among the classes, into `weights`. */
function assign(
  { open, floored, floorBins, bidStart, bins }: BinnedAuctions,
  classes: readonly FittedClass[],
  visible: Float64Array,
  weights: readonly Float64Array[],
): void {
  classes.forEach(({ share, intensity }, c) => {
    const logs = intensity.map(Math.log);
    const all = sum(intensity);
    const aboveFloor = new Float64Array(BINS);
    for (let floorBin = 0; floorBin < BINS; floorBin++) {
      for (let bin = 0; bin < BINS; bin++)
        aboveFloor[floorBin] += intensity[bin] * visible[BINS + bin - floorBin];
    }
    const [own, logShare] = [weights[c], Math.log(share)];
    for (let a = 0; a < own.length; a++) {
      let score = logShare - open[a] * all - floored[a] * aboveFloor[floorBins[a]];
      for (let i = bidStart[a]; i < bidStart[a + 1]; i++) score += logs[bins[i]];
      own[a] = score;
    }
  });
  normalise(weights);
}

/** Turns each auction's log scores into chances. */
function normalise(weights: readonly Float64Array[]): void {
  for (let a = 0; a < weights[0].length; a++) {
    let highest = -Infinity;
    let total = 0;
    for (let c = 0; c < weights.length; c++) highest = Math.max(highest, weights[c][a]);
    for (let c = 0; c < weights.length; c++) total += weights[c][a] = Math.exp(weights[c][a] - highest);
    for (let c = 0; c < weights.length; c++) weights[c][a] /= total;
  }
}
