// What the model expects of a segment that has no tables of its own. Its own counts are held against that: it is
// their prior, it says which bids are too surprising to believe yet, and it is what they must beat to be used.
import { overallSurvival } from '../../market/derived.js';
import { bidderIndex, priceIndex, type SurvivalTable } from '../../market/table.js';
import { histogramOfLevels, NO_PRICES, type PriceHistogram } from '../counts/histogram.js';
import { levelOf, rowOf, sum, widthOf } from '../counts/levels.js';
import type { Tally } from '../counts/tally.js';
import {
  agreement,
  estimateSurvival,
  PRIOR_REACH,
  PRIOR_STRENGTH,
  wellSeenFrom,
  type Prior,
} from './survival.js';

/** A price that a prior expects less often than this gets no place on the grid. */
const LEAST_LENT_WEIGHT = 0.001;
/** Surprising bids are believed once they weigh more than this. */
const UNSUPPORTED_BIDS = 2;

export interface Expectation {
  readonly table: SurvivalTable;
  /** Whether the table has the prices of an ancestor's own tables, and not those of the shape. */
  readonly hasPricePoints: boolean;
  /** For each bidder of the segment, the highest price that is no surprise. */
  readonly ceilings: Float64Array;
  readonly isPrior: boolean;
}

export class Expected {
  readonly table: SurvivalTable;
  readonly hasPricePoints: boolean;
  readonly #indexes: readonly number[];
  readonly #ceilings: Float64Array;
  readonly #isPrior: boolean;

  /** `ids` are the segment's bidders. */
  constructor(ids: readonly string[], { table, hasPricePoints, ceilings, isPrior }: Expectation) {
    this.table = table;
    this.hasPricePoints = hasPricePoints;
    this.#indexes = ids.map((id) => bidderIndex(table, id));
    this.#ceilings = ceilings;
    this.#isPrior = isPrior;
  }

  /** Pr[bid ≥ price] for each of the table's prices, if it has this bidder. */
  survivalOf(bidder: number): Float64Array | undefined {
    const { prices, stride } = this.table;
    const start = this.#indexes[bidder] * stride;
    return start < 0 ? undefined : overallSurvival(this.table).subarray(start, start + prices.length);
  }

  /** The bids that the priors stand for, which the grid must have room for. */
  lentBids(invitations: Float64Array): PriceHistogram {
    if (!this.#isPrior) return NO_PRICES;
    const { prices } = this.table;
    const byLevel = new Float64Array(widthOf(prices));
    invitations.forEach((invited, bidder) => {
      const survival = invited < PRIOR_REACH ? this.survivalOf(bidder) : undefined;
      if (!survival) return;
      for (let k = 0; k < survival.length; k++)
        byLevel[k + 1] += PRIOR_STRENGTH * (survival[k] - (k + 1 < survival.length ? survival[k + 1] : 0));
    });
    return histogramOfLevels(prices, byLevel, LEAST_LENT_WEIGHT);
  }

  /**
   * Gives each bidder's prior on `grid`, trusted as far as its `own` counts agree with it. A prior lasts until the
   * next is asked for.
   */
  priorsOn(grid: Float64Array): (bidder: number, own: Tally, invitations: number) => Prior | undefined {
    const indexes = Array.from(grid, (price) => priceIndex(this.table.prices, price));
    const [survival, seen] = [new Float64Array(widthOf(grid)), new Float64Array(widthOf(grid))];
    survival[0] = 1;
    return (bidder, own, invitations) => {
      const source = this.#isPrior ? this.survivalOf(bidder) : undefined;
      if (!source) return undefined;
      for (let k = 0; k < indexes.length; k++)
        survival[k + 1] = indexes[k] < source.length ? source[indexes[k]] : 0;
      estimateSurvival(seen, own);
      return {
        survival,
        trust: agreement(seen, survival, invitations, wellSeenFrom(own.noBids, invitations)),
      };
    };
  }

  /**
   * Counts a bidder's one or two bids over its ceiling as the highest ordinary bid, so that they neither set the
   * reserve nor lift the forecast. The evidence keeps them as they were: once such bids recur, all count in full.
   */
  lowerSurprises({ bids }: Tally, grid: Float64Array): void {
    const width = widthOf(grid);
    const rows = Array.from(this.#ceilings, (_, bidder) => rowOf(bids, bidder, width));
    const limits = Array.from(this.#ceilings, (ceiling) => levelOf(grid, ceiling));
    const ordinary = rows.map((row, bidder) => row.subarray(0, limits[bidder] + 1).findLastIndex(Boolean));
    const highest = ordinary.reduce((most, level) => Math.max(most, level), 0);
    rows.forEach((row, bidder) => {
      const level = ordinary[bidder] > 0 ? ordinary[bidder] : highest;
      const surprises = row.subarray(Math.max(level, limits[bidder]) + 1);
      const weight = sum(surprises);
      if (level === 0 || weight > UNSUPPORTED_BIDS) return;
      surprises.fill(0);
      row[level] += weight;
    });
  }
}
