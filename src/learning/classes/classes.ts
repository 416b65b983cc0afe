// Hidden classes of auction by expectation-maximisation. Bidders are independent within a class, so the
// classes carry all the correlation. They are fitted on a few wide bands of price, where counts are large.
import { widthOf } from '../counts/levels.js';
import { count, type Binned, type Tally } from '../counts/tally.js';

export interface Classes {
  readonly bands: Float64Array;
  /** The chance of each class. */
  readonly shares: Float64Array;
  /** At `(bidder * width + level) * classes + class`. Bidders past its end tell no class from another. */
  readonly survival: Float64Array;
}

/** Within a class, a bidder leans on how that class moves all bidders by this many invitations and this many bids. */
const PRIOR_INVITATIONS = 2;
const PRIOR_BIDS = 0.5;
/**
 * That move is overstated by this power, so that little-known bidders err on the side of bidding together.
 * Too little correlation sets the reserve too high, which costs far more than setting it too low.
 */
const LIFT_POWER = 1.4;
const LEAST_CHANCE = 1e-6;
/** A class that is e^this times less likely than the likeliest has no share in an auction. */
const NEGLIGIBLE_LOG_ODDS = 20;

export interface Assignment {
  /** Each auction's weight, shared out among the classes, at `auction * classes + class`. */
  readonly weights: Float64Array;
  /** One entry an auction. */
  readonly logLikelihood: Float64Array;
}

/** The expectation step. `binned` must be on the bands of `classes`. */
export function assign(binned: Binned, { shares, survival }: Classes): Assignment {
  const { groupOf, groupStart, groupCells, bidStart, bidCell, noBidCell, weightOf } = binned;
  const classes = shares.length;
  const width = widthOf(binned.grid);
  const logBid = new Float64Array(binned.bidders * width * classes);
  const logNoBid = new Float64Array(logBid.length);
  // Only the cells in use are worth a logarithm. None of them comes to exactly 0.
  const fillNoBid = (cell: number): void => {
    const from = (cell % width === 0 ? cell + 1 : cell) * classes;
    for (let c = 0; c < classes; c++)
      logNoBid[cell * classes + c] = logOf(from < survival.length ? 1 - survival[from + c] : 1);
  };
  const fillBid = (at: number): void => {
    for (let c = at; c < at + classes; c++) {
      logBid[c] = logOf(c < survival.length ? survival[c] - survival[c + classes] : 1);
    }
  };

  const logGroup = new Float64Array(groupStart.length * classes);
  const logShares = shares.map(logOf);
  for (let group = 0; group + 1 < groupStart.length; group++) {
    const to = group * classes;
    for (let c = 0; c < classes; c++) logGroup[to + c] = logShares[c];
    for (let i = groupStart[group]; i < groupStart[group + 1]; i++) {
      const from = groupCells[i] * classes;
      if (logNoBid[from] === 0) fillNoBid(groupCells[i]);
      for (let c = 0; c < classes; c++) logGroup[to + c] += logNoBid[from + c];
    }
  }

  const weights = new Float64Array(groupOf.length * classes);
  const logLikelihood = new Float64Array(groupOf.length);
  for (let auction = 0; auction < groupOf.length; auction++) {
    const to = auction * classes;
    for (let c = 0; c < classes; c++) weights[to + c] = logGroup[groupOf[auction] * classes + c];
    for (let i = bidStart[auction]; i < bidStart[auction + 1]; i++) {
      const bid = bidCell[i] * classes;
      const noBid = noBidCell[i] * classes;
      if (logBid[bid] === 0) fillBid(bid);
      for (let c = 0; c < classes; c++) weights[to + c] += logBid[bid + c] - logNoBid[noBid + c];
    }
    let highest = -Infinity;
    for (let c = to; c < to + classes; c++) if (weights[c] > highest) highest = weights[c];
    let total = 0;
    for (let c = to; c < to + classes; c++) {
      const logOdds = weights[c] - highest;
      total += weights[c] = logOdds < -NEGLIGIBLE_LOG_ODDS ? 0 : logOdds === 0 ? 1 : Math.exp(logOdds);
    }
    const scale = weightOf[auction] / total;
    for (let c = to; c < to + classes; c++) weights[c] *= scale;
    logLikelihood[auction] = highest + Math.log(total);
  }
  return { weights, logLikelihood };
}

function logOf(chance: number): number {
  return Math.log(Math.min(Math.max(chance, LEAST_CHANCE), 1 - LEAST_CHANCE));
}

/** The maximisation step: Kaplan-Meier within each class, smoothed. */
export function estimateClasses(binned: Binned, weights: Float64Array, classes: number): Classes {
  const width = widthOf(binned.grid);
  const tally = count(binned, weights, classes);
  const { bids } = tally;
  const atRisk = cumulated(tally, width, classes);
  const hazards = mergedHazards(bids, atRisk, width, classes);

  // How many times likelier than usual a bid at each level is in each class, over all bidders.
  const seen = new Float64Array(width * classes).fill(1);
  const expected = new Float64Array(width * classes).fill(1);
  for (let cell = 0; cell < hazards.length; cell++) {
    const to = (cell % width) * classes;
    for (let c = 0; c < classes; c++) {
      seen[to + c] += bids[cell * classes + c];
      expected[to + c] += atRisk[cell * classes + c] * hazards[cell];
    }
  }
  const lift = seen.map((value, index) => (value / expected[index]) ** LIFT_POWER);

  const survival = new Float64Array(bids.length);
  for (let row = 0; row < hazards.length; row += width) {
    for (let level = width - 2; level > 0; level--) {
      const hazard = hazards[row + level];
      for (let c = 0, at = (row + level) * classes; c < classes; c++, at++) {
        const odds = hazard * lift[level * classes + c];
        const prior = odds / (odds + 1 - hazard);
        const strength = PRIOR_INVITATIONS * prior + PRIOR_BIDS;
        const chance = (prior * (bids[at] + strength)) / (prior * atRisk[at] + strength);
        survival[at] = survival[at + classes] + (1 - survival[at + classes]) * chance;
      }
    }
    for (let c = 0; c < classes; c++) survival[row * classes + c] = 1;
  }
  return { bands: binned.grid, shares: sharesOf(weights, classes), survival };
}

/** The weight that would have shown a bid at each level and had none higher. It overwrites `noBids`. */
function cumulated({ bids, noBids }: Tally, width: number, classes: number): Float64Array {
  for (let row = 0; row < bids.length; row += width * classes) {
    for (let at = row + classes; at < row + width * classes; at++) {
      noBids[at] += noBids[at - classes] + bids[at];
    }
  }
  return noBids;
}

/** Each bidder's chance of each level given nothing higher, over all classes. It lies strictly within 0 and 1. */
function mergedHazards(
  bids: Float64Array,
  atRisk: Float64Array,
  width: number,
  classes: number,
): Float64Array {
  const hits = new Float64Array(bids.length / classes);
  const chances = new Float64Array(hits.length);
  const allHits = new Float64Array(width).fill(0.5);
  const allChances = new Float64Array(width).fill(1);
  for (let cell = 0; cell < hits.length; cell++) {
    for (let at = cell * classes; at < (cell + 1) * classes; at++) {
      hits[cell] += bids[at];
      chances[cell] += atRisk[at];
    }
    allHits[cell % width] += hits[cell];
    allChances[cell % width] += chances[cell];
  }
  for (let cell = 0; cell < hits.length; cell++) {
    hits[cell] = (hits[cell] + allHits[cell % width] / allChances[cell % width]) / (chances[cell] + 1);
  }
  return hits;
}

function sharesOf(weights: Float64Array, classes: number): Float64Array {
  const totals = new Float64Array(classes).fill(LEAST_CHANCE);
  for (let at = 0; at < weights.length; at += classes) {
    for (let c = 0; c < classes; c++) totals[c] += weights[at + c];
  }
  const total = totals.reduce((one, other) => one + other);
  return totals.map((weight) => weight / total);
}

/** Some rounds of expectation and maximisation. */
export function improve(binned: Binned, start: Classes, rounds: number): Classes {
  let classes = start;
  for (let round = 0; round < rounds; round++) {
    classes = estimateClasses(binned, assign(binned, classes).weights, start.shares.length);
  }
  return classes;
}
