// The shape by expectation-maximisation. In each class, the bids of an auction are taken as a Poisson process over
// deviations, whose intensity is the expected bids times the class's own curve. A floor hides the part under it.
import { normalTail } from '../../market/normal.js';
import type { Residual } from './residuals.js';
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

interface BinnedAuction extends Pick<Residual, 'open' | 'floored'> {
  readonly floorBin: number;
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

export function fitShape(residuals: readonly Residual[]): Shape {
  if (residuals.filter(({ bids }) => bids.length > 0).length < FEWEST_AUCTIONS) return FLAT_SHAPE;
  const auctions = residuals.map(({ open, floored, floor, bids }) => {
    const bins = new Uint8Array(bids.length);
    for (let i = 0; i < bids.length; i++) bins[i] = binOf(bids[i]);
    return { open, floored, floorBin: binOf(floor), bins };
  });
  const visible = visibility(residuals);
  const weights = startingWeights(residuals);
  let classes = weights.map((own) => estimateClass(auctions, own, visible));
  for (let round = 0; round < ROUNDS; round++) {
    assign(auctions, classes, visible, weights);
    classes = weights.map((own) => estimateClass(auctions, own, visible));
  }

  const total = classes.reduce((sum, { share }) => sum + share, 0);
  const above = classes.map(({ intensity }) => {
    const sums = new Array<number>(BINS + 1).fill(0);
    for (let bin = BINS - 1; bin >= 0; bin--) sums[bin] = sums[bin + 1] + intensity[bin];
    return sums;
  });
  return {
    shares: classes.map(({ share }) => share / total),
    rates: above.map(([all]) => all),
    survival: above.map((sums) => sums.map((sum) => sum / sums[0])),
  };
}

/** By the distance in bins above the mean floor, plus BINS: the share of an auction's bidders whose floor a bid there meets. */
function visibility(residuals: readonly Residual[]): Float64Array {
  let [expected, variance] = [0, 0];
  for (const { floored, floorVariance } of residuals) {
    expected += floored;
    variance += floored * floorVariance;
  }
  const width = Math.max(0.5, expected > 0 ? BINS_A_DEVIATION * Math.sqrt(variance / expected) : 0);
  return new Float64Array(2 * BINS).map((_, at) => normalTail((BINS - at) / width));
}

/** Ranks the auctions by their mean bid, and deals those without one to every class alike. */
function startingWeights(residuals: readonly Residual[]): Float64Array[] {
  const ends = [...CLASS_STARTS.slice(1), 1];
  const weights = ends.map((end, c) => new Float64Array(residuals.length).fill(end - CLASS_STARTS[c]));
  const ranked = residuals
    .map(({ bids }, auction) => ({
      auction,
      strength: bids.reduce((sum, bid) => sum + bid, 0) / (bids.length + 0.5),
    }))
    .filter(({ auction }) => residuals[auction].bids.length > 0)
    .sort((one, other) => one.strength - other.strength);
  ranked.forEach(({ auction }, place) => {
    const own = CLASS_STARTS.findLastIndex((start) => start <= (place + 0.5) / ranked.length);
    weights.forEach((ofClass, c) => (ofClass[auction] = c === own ? 1 : 0));
  });
  return weights;
}

function estimateClass(
  auctions: readonly BinnedAuction[],
  weights: Float64Array,
  visible: Float64Array,
): FittedClass {
  const [bids, flooredAt] = [new Float64Array(BINS), new Float64Array(BINS)];
  let [share, open, allBids] = [0.5, 0, 0];
  for (let a = 0; a < auctions.length; a++) {
    const { bins, floorBin, floored } = auctions[a];
    const weight = weights[a];
    share += weight;
    open += weight * auctions[a].open;
    flooredAt[floorBin] += weight * floored;
    allBids += weight * bins.length;
    for (let i = 0; i < bins.length; i++) bids[bins[i]] += weight;
  }
  const expected = new Float64Array(BINS).fill(open);
  flooredAt.forEach((floored, floorBin) => {
    if (floored > 0)
      for (let bin = 0; bin < BINS; bin++) expected[bin] += floored * visible[BINS + bin - floorBin];
  });

  const width = BINS_A_DEVIATION * BANDWIDTH * (1 + allBids) ** -0.2;
  const kernel = new Float64Array(Math.ceil(3 * width) + 1).map((_, step) =>
    Math.exp(-0.5 * (step / width) ** 2),
  );
  const [normal] = FLAT_SHAPE.survival;
  const intensity = new Float64Array(BINS).map((_, bin) => {
    let [seen, exposure] = [PRIOR_BIDS * (normal[bin] - normal[bin + 1]), PRIOR_BIDS];
    const total = 2 * kernel.reduce((sum, value) => sum + value) - kernel[0];
    for (let step = 1 - kernel.length; step < kernel.length; step++) {
      // Reflected at the ends, so that no bid is lost there.
      const near =
        bin + step < 0 ? -1 - bin - step : bin + step >= BINS ? 2 * BINS - 1 - bin - step : bin + step;
      seen += (kernel[Math.abs(step)] / total) * bids[near];
      exposure += (kernel[Math.abs(step)] / total) * expected[near];
    }
    return seen / exposure;
  });
  return { share, intensity };
}

/** Shares each auction out among the classes, into `weights`. */
function assign(
  auctions: readonly BinnedAuction[],
  classes: readonly FittedClass[],
  visible: Float64Array,
  weights: readonly Float64Array[],
): void {
  classes.forEach(({ share, intensity }, c) => {
    const logs = intensity.map(Math.log);
    const all = intensity.reduce((sum, value) => sum + value);
    const aboveFloor = new Float64Array(BINS);
    for (let floorBin = 0; floorBin < BINS; floorBin++) {
      for (let bin = 0; bin < BINS; bin++)
        aboveFloor[floorBin] += intensity[bin] * visible[BINS + bin - floorBin];
    }
    const [own, logShare] = [weights[c], Math.log(share)];
    for (let a = 0; a < auctions.length; a++) {
      const { open, floored, floorBin, bins } = auctions[a];
      let score = logShare - open * all - floored * aboveFloor[floorBin];
      for (let i = 0; i < bins.length; i++) score += logs[bins[i]];
      own[a] = score;
    }
  });
  for (let a = 0; a < auctions.length; a++) {
    let [highest, total] = [-Infinity, 0];
    for (const own of weights) highest = Math.max(highest, own[a]);
    for (const own of weights) total += own[a] = Math.exp(own[a] - highest);
    for (const own of weights) own[a] /= total;
  }
}
