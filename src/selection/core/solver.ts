import type { Auction, PriceTerms } from '../../auctions/auction.js';
import type { SurvivalTable } from '../../market/table.js';
import type { Limits } from '../exact/proof.js';
import type { Method } from '../schema.js';
import type { Problem } from './problem.js';

/** A problem, with what it was made from and how hard to try. Its objective has something to sell. */
export interface SolverTask {
  readonly problem: Problem;
  readonly auction: Auction;
  readonly table: SurvivalTable;
  readonly terms: PriceTerms;
  readonly method: Method;
  /** Only `exact` has them. */
  readonly limits: Limits | undefined;
}

export interface Solution {
  /** The required bidders too. */
  readonly bidders: number[];
  /** No allowed choice has a higher revenue less optional costs. */
  readonly bound: number;
}

export type Solver = (task: SolverTask) => Solution;
