import { listed, mount, NOBODY, REQUIRED, TRIAL, type Objective } from '../../auctions/objective.js';
import { kernel } from '../../kernel/index.js';
import { allowOnly, costOf } from './candidates.js';

/** Choose at most `slots` of `optional`, to go with `required`. Profits here leave out the required costs. */
export interface Problem {
  readonly objective: Objective;
  readonly required: readonly number[];
  readonly optional: readonly number[];
  /** No more than there are optional bidders. */
  readonly slots: number;
  readonly hasCosts: boolean;
  /** The most that a bidder who is eligible but not in the table can add to any set, or 0 if there is none. */
  readonly leftOut: number;
  /** When `exact` must stop looking for its starting point, which takes seconds in the largest markets. */
  readonly giveUpAt: number | undefined;
}

export interface Choice {
  /** The optional bidders taken. */
  readonly chosen: readonly number[];
  readonly profit: number;
  /** The index of its best reserve. */
  readonly reserve: number;
}

/** Differences under this share of revenue are rounding. */
export const NOISE = 1e-12;

/** Sets the kernel up for `problem`. Every algorithm expects that, and leaves it so. */
export function begin({ objective, required, optional }: Problem): void {
  mount(objective);
  allowOnly(objective.table, optional);
  kernel.fold(REQUIRED, NOBODY, listed(required));
}

/** `problem` with only these of its optional bidders. */
export function among(problem: Problem, optional: readonly number[]): Problem {
  return { ...problem, optional, slots: Math.min(problem.slots, optional.length) };
}

/** In a set this small, one swap changes what every outsider would add. */
export const TINY_SET = 4;

/**
 * Whether the search has nothing to escape from: bids are smooth, calls are free, and no one bidder decides the
 * reserve. Restarts then gain under 0.001% on average, and only the weakest members are ever replaced.
 */
export function isEasy({ objective, hasCosts, slots }: Problem): boolean {
  return objective.table.isSmooth === true && !hasCosts && slots > TINY_SET;
}

export function isOverdue({ giveUpAt }: Problem): boolean {
  return giveUpAt !== undefined && performance.now() > giveUpAt;
}

/** A set at its best reserve. It leaves the set's summary in `state`. */
export function choose(chosen: readonly number[], state = TRIAL): Choice {
  kernel.fold(state, REQUIRED, listed(chosen));
  const profit = kernel.revenue(state) - costOf(chosen);
  return { chosen, profit, reserve: kernel.bestReserve() };
}

export function beats(profit: number, other: number): boolean {
  return profit > other + NOISE * Math.abs(other);
}

export function better(incumbent: Choice, challenger: Choice): Choice {
  return beats(challenger.profit, incumbent.profit) ? challenger : incumbent;
}
