// Restarts for local search. One search can stop at the wrong reserve, or miss bidders that are profitable only
// together, so it is run again from other sets. The gap between the answer and its upper bound decides how
// many restarts are worthwhile. Small sets get the most, because there one bidder changes the profit most.
import { CURRENT } from '../../auctions/objective.js';
import { kernel } from '../../kernel/index.js';
import { ceilings, promisingReserves } from '../bounds/ceiling.js';
import {
  among,
  better,
  choose,
  isEasy,
  isOverdue,
  TINY_SET,
  type Choice,
  type Problem,
} from '../core/problem.js';
import { without } from '../core/top.js';
import { rankedAt } from '../fast/ranking.js';
import { climb, SMALL_SET, workDone, workOfScoring } from './local-search.js';
import { reservesToTry, type RestartPlan } from './reserves.js';
import { bestPairs, bestValueAt, grownAtALoss, shrunk, spreadPrices, withoutExpensive } from './starts.js';

/** A gain is negligible under 0.03% of the profit for each chosen bidder, but never from 1% up. */
const NEGLIGIBLE_GAIN_A_BIDDER = 3e-4;
const MOST_NEGLIGIBLE_GAIN = 0.01;
/** A set of m bidders gets at most 380 / m² restarts at other reserves, and never more than 10. */
const RESTARTS_TIMES_SIZE_SQUARED = 380;
const MOST_RESTARTS = 10;
/** One restart for each 0.4% between the answer and its upper bound. */
const GAP_A_RESTART = 0.004;
/** The restarts that seldom help are made only when the gap is over 1.5%. */
const WIDE_GAP = 0.015;
/** A tiny set tries many more outsiders. */
const TINY_SET_SHORTLIST = 256;
/** With costs, a start has extra bidders: dropping from it keeps a group that adding one at a time would miss. */
const EXTRA_BIDDERS = 6;
const LEAST_START_SIZE = 24;
/** A search at a fixed reserve is continued only if it ends within 2% of the best profit. */
const NEAR_MISS = 0.02;
/** The work budget is 250,000 cells a class or 50 passes over the candidates, whichever is more, up to a cap. */
const BUDGET_CELLS = 250_000;
const BUDGET_PASSES = 50;
const MOST_CELLS = 4_000_000;
/** When the gap is under 3%, the budget shrinks with the cube of the gap. */
const FULL_BUDGET_GAP = 0.03;

/** `climbed`, or a better choice. `bound` is the upper bound, and `ceilings` must be those of this problem. */
export function restart(problem: Problem, climbed: Choice, bound: number): Choice {
  const share = Math.min(MOST_NEGLIGIBLE_GAIN, NEGLIGIBLE_GAIN_A_BIDDER * climbed.chosen.length);
  const leastGain = share * Math.abs(climbed.profit);
  if (bound <= climbed.profit + leastGain || isEasy(problem)) return climbed;
  return new Restarts(problem, climbed, bound, leastGain).run();
}

/** How many rows of the table the restarts may score. No restart begins after that. */
function budgetOf({ objective, optional }: Problem, gap: number): number {
  const { classes, stride } = objective.table;
  const rows = Math.max(BUDGET_CELLS / stride, BUDGET_PASSES * optional.length);
  return Math.min(rows * Math.min(1, gap / FULL_BUDGET_GAP) ** 3, MOST_CELLS / (classes.length * stride));
}

class Restarts {
  private readonly problem: Problem;
  private readonly plan: RestartPlan;
  private readonly size: number;
  private readonly shortlist: number | undefined;
  private readonly workLimit: number;
  private best: Choice;

  constructor(problem: Problem, climbed: Choice, bound: number, leastGain: number) {
    const size = Math.max(1, climbed.chosen.length);
    const gap = bound - climbed.profit;
    const isWide = gap > WIDE_GAP * Math.abs(climbed.profit);
    const affordable = Math.min(
      MOST_RESTARTS,
      RESTARTS_TIMES_SIZE_SQUARED / size ** 2,
      gap / (GAP_A_RESTART * Math.abs(climbed.profit)),
    );
    const slack = gap * Math.min(1, (TINY_SET / size) ** 2);
    this.problem = problem;
    this.plan = { restarts: Math.floor(affordable), slack, leastGain, bound, isWide };
    this.size = size;
    this.shortlist = isWide && size <= TINY_SET ? TINY_SET_SHORTLIST : undefined;
    this.workLimit = workDone() + budgetOf(problem, gap / Math.abs(climbed.profit));
    this.best = climbed;
  }

  /** Tries each kind of restart, the likeliest to help first. */
  run(): Choice {
    if (this.problem.hasCosts) this.fromBestValue();
    if (this.problem.hasCosts && this.plan.isWide) this.fromCheapBidders();
    this.fromOtherPrices();
    if (!this.plan.isWide || this.problem.slots < 2) return this.best;
    if (this.size <= SMALL_SET) this.fromPairs();
    if (this.problem.objective.second > 0 && this.plan.restarts > 0) this.swapPairs();
    if (this.size <= SMALL_SET) this.withEachMemberBarred();
    return this.best;
  }

  /** Starts from the bidders that add most for each unit of cost. */
  private fromBestValue(): void {
    const { problem } = this;
    const [k] = promisingReserves(problem, this.best.profit);
    const count = Math.max(this.size + EXTRA_BIDDERS, LEAST_START_SIZE);
    this.climbAt(k, bestValueAt(problem, k, Math.min(problem.slots, count)));
  }

  /** Starts without the expensive bidders, when one of them costs over 5% of the profit. */
  private fromCheapBidders(): void {
    const { chosen, profit, reserve } = this.best;
    const cheapOnly = this.isWorthTrying(this.plan.bound) && withoutExpensive(this.problem, chosen, profit);
    if (cheapOnly)
      this.climbWithin(
        cheapOnly,
        bestValueAt(cheapOnly, reserve, Math.min(cheapOnly.slots, LEAST_START_SIZE)),
      );
  }

  /** Starts from the bidders that rank best at other prices. */
  private fromOtherPrices(): void {
    const { problem, plan, size } = this;
    const { objective, hasCosts, slots } = problem;
    const count = hasCosts ? Math.min(slots, size + EXTRA_BIDDERS) : slots;
    if (objective.first === objective.last) {
      for (const k of spreadPrices(problem, plan.restarts)) {
        if (this.isWorthTrying(plan.bound)) this.climbFrom(rankedAt(problem, k, count));
      }
      return;
    }
    const { reserves, sureUpTo } = reservesToTry(problem, this.best, plan);
    if (size <= 2 * SMALL_SET)
      for (const k of reserves) if (this.isWorthTrying(ceilings[k])) this.climbAt(k, this.best.chosen);
    for (const k of reserves)
      if (this.isWorthTrying(ceilings[k])) this.climbAt(k, rankedAt(problem, k, count));

    // Those that rank best at higher prices may be profitable only as a group, and at the current reserve.
    if (!plan.isWide || objective.second === 0) return;
    const groups = sureUpTo === undefined ? plan.restarts : MOST_RESTARTS;
    for (const k of spreadPrices(problem, groups, sureUpTo ?? this.best.reserve)) {
      if (this.isWorthTrying(plan.bound)) this.climbAt(this.best.reserve, rankedAt(problem, k, count));
    }
  }

  private fromPairs(): void {
    const { problem } = this;
    for (const { chosen } of this.pairsOn([])) {
      this.climbFrom(chosen);
      if (problem.hasCosts && problem.objective.second > 0) this.climbFrom(grownAtALoss(problem, chosen));
    }
  }

  /** Replaces the two weakest members with the best pair, for as long as the profit rises. */
  private swapPairs(): void {
    for (let before: Choice | undefined; before !== this.best && this.isWorthTrying(this.plan.bound);) {
      before = this.best;
      const [swapped] = this.pairsOn(shrunk(before.chosen, this.problem.slots - 2));
      if (swapped) this.climbFrom(swapped.chosen);
    }
  }

  private pairsOn(base: readonly number[]): Choice[] {
    if (!this.isWorthTrying(this.plan.bound)) return [];
    return bestPairs(
      this.problem,
      base,
      (this.workLimit - workDone()) / workOfScoring(this.problem.optional.length),
    );
  }

  /** Searches without each member in turn. This finds two bidders that together can replace one. */
  private withEachMemberBarred(): void {
    const { problem } = this;
    for (const member of this.best.chosen) {
      if (!this.isWorthTrying(this.plan.bound)) return;
      const barred = among(problem, without(problem.optional, [member]));
      this.climbWithin(barred, without(this.best.chosen, [member]));
    }
  }

  /** Whether a restart that can reach at most `ceiling` is worthwhile, and within the budget. */
  private isWorthTrying(ceiling: number): boolean {
    return (
      ceiling > this.best.profit + this.plan.leastGain &&
      workDone() < this.workLimit &&
      !isOverdue(this.problem)
    );
  }

  private climbFrom(start: readonly number[]): void {
    this.best = better(this.best, climb(this.problem, choose(start, CURRENT), this.shortlist));
  }

  /** Searches among the bidders of `narrowed` first, and from that result among all. */
  private climbWithin(narrowed: Problem, start: readonly number[]): void {
    this.climbFrom(climb(narrowed, choose(start, CURRENT), this.shortlist).chosen);
  }

  /** Searches at a fixed reserve first. With a free one, it would lead straight back to the best set so far. */
  private climbAt(reserve: number, start: readonly number[]): void {
    const { problem, best } = this;
    const { objective } = problem;
    const held = { ...problem, objective: { ...objective, first: reserve, last: reserve } };
    kernel.setReserves(reserve, reserve);
    const { chosen } = climb(held, choose(start, CURRENT), this.shortlist);
    kernel.setReserves(objective.first, objective.last);

    const isNew = chosen.length !== best.chosen.length || without(chosen, best.chosen).length > 0;
    if (isNew && choose(chosen).profit >= best.profit - NEAR_MISS * Math.abs(best.profit))
      this.climbFrom(chosen);
  }
}
