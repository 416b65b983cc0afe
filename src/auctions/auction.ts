import type { SurvivalTable } from '../market/table.js';
import type { Objective } from './objective.js';

/** The caller's limits on prices. */
export interface PriceTerms {
  readonly floor: number;
  /** A reserve to use exactly. */
  readonly reserve: number | undefined;
  /** Whether offers should say how to run the auction. */
  readonly rules: boolean;
}

export interface PersonalOffer {
  /** The bidder's place in the list that was settled. */
  readonly place: number;
  readonly price: number;
  readonly virtualValues?: { price: number; value: number }[];
}

/** A list of bidders at the best prices that the terms allow. It has `reserve` or `offers`. */
export interface Settlement {
  readonly revenue: number;
  readonly saleProbability: number;
  readonly reserve?: number;
  readonly offers?: readonly PersonalOffer[];
}

export interface ReservePoint {
  reserve: number;
  expectedRevenue: number;
  saleProbability: number;
}

/** An auction format. Bidders are indexes into the table; a tie goes to the earlier in the list. */
export interface Auction {
  /** What searches and bounds work on: for every set, its revenue or, failing that, a little more. */
  objective(table: SurvivalTable, terms: PriceTerms): Objective;
  settle(table: SurvivalTable, bidders: readonly number[], terms: PriceTerms): Settlement;
  /** Each bidder's expected payment under that settlement. */
  payments(table: SurvivalTable, bidders: readonly number[], terms: PriceTerms): number[];
  /** Revenue with each price of the grid as the reserve, or as the floor where there is no reserve. */
  curve(table: SurvivalTable, bidders: readonly number[]): ReservePoint[];
}
