// The shape by expectation-maximisation. In each class, the bids of an auction are taken as a Poisson process over
// deviations, whose intensity is the expected bids times the class's own curve. A floor hides the part under it.
import { normalTail } from '../../market/normal.js';
import { rowOf, sum } from '../counts/levels.js';
import { exposureOf, intensityOf } from './intensity.js';
import type { ResidualColumns } from './residuals.js';
import { binOf, BINS, BINS_A_DEVIATION, FLAT_SHAPE, type Shape } from './shape.js';

/** Where the classes start, as shares of the auctions from the weakest up. The strong ones carry the revenue. */
const CLASS_STARTS = [0, 0.3, 0.65, 0.9];
const CLASSES = CLASS_STARTS.length;
const ROUNDS = 6;
const FEWEST_AUCTIONS = 10;

interface BinnedAuctions extends Pick<ResidualColumns, 'open' | 'floored' | 'bidStart'> {
  readonly floorBins: Uint8Array;
  readonly bins: Uint8Array;
}

interface FittedClass {
  readonly share: number;
  /** By bin: the bids there for each bid expected. */
  readonly intensity: Float64Array;
}

export function fitShape(residuals: ResidualColumns): Shape {
  const ranked = rankedByBids(residuals);
  if (ranked.length < FEWEST_AUCTIONS) return FLAT_SHAPE;
  const { open, floored, floor, bidStart, bids } = residuals;
  const auctions = { open, floored, bidStart, floorBins: binsOf(floor), bins: binsOf(bids) };
  const visible = visibility(residuals);
  const weights = startingWeights(open.length, ranked);
  let classes = estimateClasses(auctions, weights, visible);
  for (let round = 0; round < ROUNDS; round++) {
    assign(auctions, classes, visible, weights);
    classes = estimateClasses(auctions, weights, visible);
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

/** At `auction * CLASSES + class`. The auctions without a bid are dealt to every class alike. */
function startingWeights(auctions: number, ranked: readonly number[]): Float64Array {
  const weights = new Float64Array(auctions * CLASSES);
  CLASS_STARTS.forEach((start, c) => {
    const end = CLASS_STARTS.at(c + 1) ?? 1;
    for (let a = 0; a < auctions; a++) weights[a * CLASSES + c] = end - start;
    for (let place = 0; place < ranked.length; place++) {
      const rank = (place + 0.5) / ranked.length;
      weights[ranked[place] * CLASSES + c] = start <= rank && rank < end ? 1 : 0;
    }
  });
  return weights;
}

function estimateClasses(
  auctions: BinnedAuctions,
  weights: Float64Array,
  visible: Float64Array,
): FittedClass[] {
  const { shares, open, bids, flooredAt } = countByClass(auctions, weights);
  return CLASS_STARTS.map((_, c) => {
    const exposure = exposureOf(open[c], rowOf(flooredAt, c, BINS), visible);
    return { share: shares[c] + 0.5, intensity: intensityOf(rowOf(bids, c, BINS), exposure) };
  });
}

/** `shares` and `open` are by class. `bids` and `flooredAt` are at `class * BINS + bin`. */
type ClassCounts = Record<'shares' | 'open' | 'bids' | 'flooredAt', Float64Array>;

function countByClass(auctions: BinnedAuctions, weights: Float64Array): ClassCounts {
  const { floored, floorBins, bidStart, bins } = auctions;
  const [shares, open] = [new Float64Array(CLASSES), new Float64Array(CLASSES)];
  const [bids, flooredAt] = [new Float64Array(CLASSES * BINS), new Float64Array(CLASSES * BINS)];
  const counts = { shares, open, bids, flooredAt };
  for (let a = 0, at = 0; a < floored.length; a++, at += CLASSES) {
    for (let c = 0; c < CLASSES; c++) {
      shares[c] += weights[at + c];
      open[c] += weights[at + c] * auctions.open[a];
      if (floored[a] > 0) flooredAt[c * BINS + floorBins[a]] += weights[at + c] * floored[a];
    }
    for (let i = bidStart[a]; i < bidStart[a + 1]; i++)
      for (let c = 0; c < CLASSES; c++) bids[c * BINS + bins[i]] += weights[at + c];
  }
  return counts;
}

/** Shares each auction out among the classes, into `weights`. */
function assign(
  { open, floored, floorBins, bidStart, bins }: BinnedAuctions,
  classes: readonly FittedClass[],
  visible: Float64Array,
  weights: Float64Array,
): void {
  const logShares = Float64Array.from(classes, ({ share }) => Math.log(share));
  const all = Float64Array.from(classes, ({ intensity }) => sum(intensity));
  const [logs, aboveFloor] = [new Float64Array(CLASSES * BINS), new Float64Array(CLASSES * BINS)];
  classes.forEach(({ intensity }, c) => {
    logs.set(intensity.map(Math.log), c * BINS);
    for (let floorBin = 0; floorBin < BINS; floorBin++) {
      let above = 0;
      for (let bin = 0; bin < BINS; bin++) above += intensity[bin] * visible[BINS + bin - floorBin];
      aboveFloor[c * BINS + floorBin] = above;
    }
  });

  for (let a = 0, at = 0; a < open.length; a++, at += CLASSES) {
    for (let c = 0; c < CLASSES; c++)
      weights[at + c] = logShares[c] - open[a] * all[c] - floored[a] * aboveFloor[c * BINS + floorBins[a]];
    for (let i = bidStart[a]; i < bidStart[a + 1]; i++)
      for (let c = 0; c < CLASSES; c++) weights[at + c] += logs[c * BINS + bins[i]];
    let highest = -Infinity;
    let total = 0;
    for (let c = at; c < at + CLASSES; c++) highest = Math.max(highest, weights[c]);
    for (let c = at; c < at + CLASSES; c++) total += weights[c] = Math.exp(weights[c] - highest);
    for (let c = at; c < at + CLASSES; c++) weights[c] /= total;
  }
}
