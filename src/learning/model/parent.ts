// What a segment borrows from its parent: a prior for each bidder that it has seen little of, and while
// it is thin, the parent's classes and its best bidders. It borrows only as far as its own auctions agree,
// since a trace of a rich parent's prices would set the reserve of a poor child.
import { keyOf } from '../../market/ids.js';
import type { Classes } from '../classes/classes.js';
import { mergeClasses } from '../classes/merge.js';
import { histogramOfLevels, type PriceHistogram } from '../counts/histogram.js';
import { levelFrom, rowOf, sum, widthOf } from '../counts/levels.js';
import { pooled, type Tally } from '../counts/tally.js';
import { meanBids, type Estimate } from './estimate.js';
import { Shrinkage } from './shrinkage.js';
import { agreement, estimateSurvival, PRIOR_REACH, wellSeenFrom, type Prior } from './survival.js';

/** A thin segment takes on at most this many bidders that it has never invited. */
const MOST_LENT_BIDDERS = 32;
/** More classes would say little more of a thin segment, and a log may have thousands to store. */
const MOST_LENT_CLASSES = 4;
/** A price that a prior expects less often than this gets no place on the child's grid. */
const LEAST_LENT_WEIGHT = 0.001;
/** A bidder that was invited less often than this in the parent's other auctions is trusted in proportion. */
const FEW_INVITATIONS = 10;

export class Parent {
  readonly estimate: Estimate;
  readonly auctions: number;
  /** The lowest price above all that count here. A thin child cannot tell an outlier by itself. */
  readonly outlierPrice: number;
  readonly #numbers: Map<string, number>;
  readonly #shrinkage = new Shrinkage();
  #leaders: string[] | undefined;
  #lentClasses: Classes | undefined;

  constructor(estimate: Estimate, auctions: number) {
    this.estimate = estimate;
    this.auctions = auctions;
    const { grid, survival } = estimate;
    this.outlierPrice =
      grid.at(pooled(survival, widthOf(grid)).findLastIndex((chance) => chance > 0)) ?? Infinity;
    this.#numbers = new Map(estimate.ids.map((id, bidder) => [keyOf(id), bidder]));
  }

  /** How many invitations a prior is worth, going by the children seen so far. */
  get strength(): number {
    return this.#shrinkage.strength;
  }

  /** Each id's number here, or −1. */
  numbersOf(ids: readonly string[]): number[] {
    return ids.map((id) => this.#numbers.get(keyOf(id)) ?? -1);
  }

  /** The bidders with the highest mean bids. */
  get leaders(): readonly string[] {
    this.#leaders ??= Array.from(meanBids(this.estimate), (mean, bidder) => ({
      id: this.estimate.ids[bidder],
      mean,
    }))
      .filter(({ mean }) => mean > 0)
      .sort((one, other) => other.mean - one.mean)
      .slice(0, MOST_LENT_BIDDERS)
      .map(({ id }) => id);
    return this.#leaders;
  }

  /** The bids that the priors of these bidders stand for, which the child's grid must have room for. */
  lentBids(numbers: readonly number[], invitations: Float64Array): PriceHistogram {
    const { grid } = this.estimate;
    const { strength } = this;
    const byLevel = new Float64Array(widthOf(grid));
    for (const [bidder, number] of numbers.entries()) {
      if (number < 0 || (invitations.at(bidder) ?? 0) >= PRIOR_REACH * strength) continue;
      const survival = this.#survivalOf(number);
      for (let k = 1; k <= grid.length; k++) byLevel[k] += strength * (survival[k] - survival[k + 1]);
    }
    return histogramOfLevels(grid, byLevel, LEAST_LENT_WEIGHT);
  }

  /** A prior on the child's grid for each of its bidders that the parent knows better. */
  priors(numbers: readonly number[], child: Child): (Prior | undefined)[] {
    const { grid, tally, invitations } = child;
    const { strength } = this;
    const width = widthOf(grid);
    const levels = [0, ...Array.from(grid, (price) => levelFrom(this.estimate.grid, price))];
    const expected = new Float64Array(numbers.length * width);
    const seen = new Float64Array(numbers.length * width);

    const priors = numbers.map((number, bidder) => {
      if (number < 0) return undefined;
      const survival = rowOf(expected, bidder, width);
      const source = this.#survivalOf(number);
      for (let level = 0; level < levels.length; level++) survival[level] = source[levels[level]];

      const own = { bids: rowOf(tally.bids, bidder, width), noBids: rowOf(tally.noBids, bidder, width) };
      const ownSurvival = rowOf(seen, bidder, width);
      estimateSurvival(ownSurvival, own);
      const from = wellSeenFrom(own.noBids, invitations[bidder]);
      const invitedElsewhere = Math.max(
        0,
        this.estimate.invitations[number] - child.sharedInvitations[bidder],
      );
      // A child that makes up most of its parent is like it whatever its siblings do.
      if (invitedElsewhere > invitations[bidder])
        this.#shrinkage.add(ownSurvival, survival, invitations[bidder], from);
      const trust =
        agreement(ownSurvival, survival, invitations[bidder], from) *
        Math.min(1, invitedElsewhere / FEW_INVITATIONS);
      return { survival, strength: Math.min(strength, invitedElsewhere), trust };
    });

    const overall = overallAgreement(seen, expected, child);
    return priors.map((prior) => prior && { ...prior, trust: prior.trust * overall });
  }

  /** The parent's classes, for a child with these bidders. */
  classesFor(numbers: readonly number[]): Classes | undefined {
    if (!this.estimate.classes || numbers.includes(-1)) return undefined;
    const classes = (this.#lentClasses ??= mergeClasses(this.estimate.classes, MOST_LENT_CLASSES));
    const size = widthOf(classes.bands) * classes.shares.length;
    const survival = new Float64Array(numbers.length * size);
    numbers.forEach((number, bidder) => survival.set(rowOf(classes.survival, number, size), bidder * size));
    return { ...classes, survival };
  }

  #survivalOf(bidder: number): Float64Array {
    return rowOf(this.estimate.survival, bidder, widthOf(this.estimate.grid));
  }
}

export interface Child {
  readonly grid: Float64Array;
  readonly tally: Tally;
  readonly invitations: Float64Array;
  /** Those of `invitations` that the parent has counted too. */
  readonly sharedInvitations: Float64Array;
  readonly auctions: number;
}

/** Whether the child's bidders, taken together, bid as often and as high as the parent expects. */
function overallAgreement(seen: Float64Array, expected: Float64Array, child: Child): number {
  const { grid, tally, invitations, auctions } = child;
  const width = widthOf(grid);
  const allInvitations = sum(invitations);
  if (allInvitations === 0) return 1;
  const [allSeen, allExpected] = [seen, expected].map((table) => {
    const mean = new Float64Array(width);
    for (let bidder = 0, cell = 0; bidder < invitations.length; bidder++) {
      for (let level = 0; level < width; level++)
        mean[level] += (table[cell++] * invitations[bidder]) / allInvitations;
    }
    return mean.map((chance) => Math.min(1, chance));
  });
  // The bidders of one auction may move together, so they count as fewer draws than they are.
  const draws = (count: number): number => Math.min(count, Math.sqrt(count * auctions));
  const from = wellSeenFrom(pooled(tally.noBids, width), allInvitations);
  const asOften = agreement(allSeen, allExpected, draws(allInvitations), from);
  if (allSeen[from] === 0 || allExpected[from] === 0) return asOften;

  const givenABid = (survival: Float64Array): Float64Array =>
    survival.map((chance) => chance / survival[from]);
  const bids = draws(allInvitations * allSeen[from]);
  return Math.min(asOften, agreement(givenABid(allSeen), givenABid(allExpected), bids, from));
}
