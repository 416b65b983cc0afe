import type { Objective } from '../../auctions/objective.js';
import { kernelName } from '../../kernel/index.js';
import type { SurvivalTable } from '../../market/table.js';

/** What decides how long a selection takes, as far as can be told without running it. */
export interface Size {
  readonly table: SurvivalTable;
  /** Absent where each bidder has its own price: there it is the costly virtual table. */
  readonly objective: Objective | undefined;
  /** The cells of one bidder in the table that is searched. */
  readonly row: number;
  readonly required: number;
  readonly optional: number;
  readonly slots: number;
  /** Of an invitation. It is 0 only where no costs are given. */
  readonly meanCost: number;
  readonly refines: boolean;
}

/** Microseconds on one core. */
export interface Work {
  /** What every such request takes. */
  readonly each: number;
  /** What it takes besides, when it is the first to need what `market/derived.ts` keeps of a table. */
  readonly first: number;
}

export const NO_WORK: Work = { each: 0, first: 0 };

const SIMD_CELL = 0.0005;
const SCALAR_CELL = 0.002;
/** Plain code that does a few sums for each cell. */
export const PLAIN_CELL = 0.02;

/** The microseconds in which the kernel folds or scores this many cells. */
export function inKernel(cells: number): number {
  return cells * (kernelName() === 'simd' ? SIMD_CELL : SCALAR_CELL);
}

/** Merging the classes, for `overallSurvival`. */
export function mergingWork({ classes, survival }: SurvivalTable): number {
  return classes.length > 1 ? 0.012 * survival.length : 0;
}

export function ironingWork(table: SurvivalTable): number {
  return mergingWork(table) + 0.03 * table.ids.length * table.prices.length;
}
