// Further starts for local search, which can stop at the wrong reserve, or short of bidders that pay only
// together. The bound says where a better choice could be. One bidder matters much in a small set and little
// in a large one, so the smaller the set, the more starts it gets.
import { CURRENT } from '../../auctions/objective.js';
import { kernel } from '../../kernel/index.js';
import { ceilings, promisingReserves } from '../bounds/ceiling.js';
import { climb, SMALL_SET } from './local-search.js';
import { among, better, choose, isOverdue, type Choice, type Problem } from '../core/problem.js';
import { rankedAt } from '../fast/ranking.js';
import { survey, type Prospects } from './reserves.js';
import { amongTheCheap, bargainsAt, bestPairs, grownAtALoss, shrunk, spreadPrices } from './starts.js';
import { without } from '../core/top.js';
import { workDone, workOfScoring } from '../work.js';

/** A gain under this share for each bidder chosen, or under the cap, is not worth another start. */
const CLOSE_ENOUGH = 3e-4;
const CLOSE_ENOUGH_CAP = 0.01;
/** The number of starts, times the square of the set's size. */
const EFFORT = 380;
const MOST_STARTS = 10;
/** Nor are there more starts than the room under the bound holds of this share. */
const ROOM_A_START = 0.004;
/** With less room than this share, the starts for rare traps are left out. */
const WIDE_ROOM = 0.015;
/** Up to this size, all of that room might be real, and one swap changes what every outsider is worth. */
const FRAGILE_SET = 4;
const FRAGILE_SHORTLIST = 256;
/** With costs a start is too large on purpose: dropping finds bidders that pay only together, as adding cannot. */
const SURPLUS = 6;
const FULL_HOUSE = 24;
/** A start that ends further than this under the best is given up. */
const NEAR_MISS = 0.02;
/** The budget: this many cells of a class, or this many passes over a large pool, but never more cells than the last. */
const BUDGET_CELLS = 250_000;
const BUDGET_PASSES = 50;
const MOST_CELLS = 4_000_000;
/** A choice that is proven closer than this to the optimum gets only part of the budget. */
const FULL_BUDGET_ROOM = 0.03;

/** `climbed`, or a better choice. `bound` is the best that is proven, and `ceilings` must be this problem's. */
export function restart(problem: Problem, climbed: Choice, bound: number): Choice {
  const worthwhile =
    Math.min(CLOSE_ENOUGH_CAP, CLOSE_ENOUGH * climbed.chosen.length) * Math.abs(climbed.profit);
  if (bound <= climbed.profit + worthwhile) return climbed;
  return new Restarts(problem, climbed, bound, worthwhile).run();
}

/** How many rows of the table the restarts may score. No start is begun after that. */
function budgetOf({ objective, optional }: Problem, room: number): number {
  const { classes, stride } = objective.table;
  const rows = Math.max(BUDGET_CELLS / stride, BUDGET_PASSES * optional.length);
  return Math.min(rows * Math.min(1, room / FULL_BUDGET_ROOM) ** 3, MOST_CELLS / (classes.length * stride));
}

class Restarts {
  private readonly problem: Problem;
  private readonly prospects: Prospects;
  private readonly size: number;
  private readonly shortlist: number | undefined;
  private readonly workLimit: number;
  private best: Choice;

  constructor(problem: Problem, climbed: Choice, bound: number, worthwhile: number) {
    const size = Math.max(1, climbed.chosen.length);
    const room = bound - climbed.profit;
    const isWide = room > WIDE_ROOM * Math.abs(climbed.profit);
    const affordable = Math.min(
      MOST_STARTS,
      EFFORT / size ** 2,
      room / (ROOM_A_START * Math.abs(climbed.profit)),
    );
    const slack = room * Math.min(1, (FRAGILE_SET / size) ** 2);
    this.problem = problem;
    this.prospects = { starts: Math.floor(affordable), slack, worthwhile, bound, isWide };
    this.size = size;
    this.shortlist = isWide && size <= FRAGILE_SET ? FRAGILE_SHORTLIST : undefined;
    this.workLimit = workDone() + budgetOf(problem, room / Math.abs(climbed.profit));
    this.best = climbed;
  }

  /** The kinds of start, likeliest first. */
  run(): Choice {
    if (this.problem.hasCosts) this.fromBargains();
    if (this.problem.hasCosts && this.prospects.isWide) this.fromTheCheap();
    this.fromOtherPrices();
    if (!this.prospects.isWide || this.problem.slots < 2) return this.best;
    if (this.size <= SMALL_SET) this.fromPairs();
    if (this.problem.objective.second > 0 && this.prospects.starts > 0) this.swapPairs();
    if (this.size <= SMALL_SET) this.withEachMemberBarred();
    return this.best;
  }

  private fromBargains(): void {
    const { problem } = this;
    const [k] = promisingReserves(problem, this.best.profit);
    const count = Math.max(this.size + SURPLUS, FULL_HOUSE);
    this.climbAt(k, bargainsAt(problem, k, Math.min(problem.slots, count)));
  }

  private fromTheCheap(): void {
    const { chosen, profit, reserve } = this.best;
    const frugal = this.isOpen(this.prospects.bound) && amongTheCheap(this.problem, chosen, profit);
    if (frugal) this.climbWithin(frugal, bargainsAt(frugal, reserve, Math.min(frugal.slots, FULL_HOUSE)));
  }

  private fromOtherPrices(): void {
    const { problem, prospects, size } = this;
    const { objective, hasCosts, slots } = problem;
    const count = hasCosts ? Math.min(slots, size + SURPLUS) : slots;
    if (objective.first === objective.last) {
      for (const k of spreadPrices(problem, prospects.starts)) {
        if (this.isOpen(prospects.bound)) this.climbFrom(rankedAt(problem, k, count));
      }
      return;
    }
    const { reserves, sureUpTo } = survey(problem, this.best, prospects);
    if (size <= 2 * SMALL_SET)
      for (const k of reserves) if (this.isOpen(ceilings[k])) this.climbAt(k, this.best.chosen);
    for (const k of reserves) if (this.isOpen(ceilings[k])) this.climbAt(k, rankedAt(problem, k, count));

    // Bidders for the higher prices may pay only as a group, and at our own reserve.
    if (!prospects.isWide || objective.second === 0) return;
    const groups = sureUpTo === undefined ? prospects.starts : MOST_STARTS;
    for (const k of spreadPrices(problem, groups, sureUpTo ?? this.best.reserve)) {
      if (this.isOpen(prospects.bound)) this.climbAt(this.best.reserve, rankedAt(problem, k, count));
    }
  }

  private fromPairs(): void {
    const { problem } = this;
    for (const { chosen } of this.pairsOn([])) {
      this.climbFrom(chosen);
      if (problem.hasCosts && problem.objective.second > 0) this.climbFrom(grownAtALoss(problem, chosen));
    }
  }

  /** Puts the best pair in place of the two weakest members, while that gains. */
  private swapPairs(): void {
    for (let before: Choice | undefined; before !== this.best && this.isOpen(this.prospects.bound);) {
      before = this.best;
      const [swapped] = this.pairsOn(shrunk(before.chosen, this.problem.slots - 2));
      if (swapped) this.climbFrom(swapped.chosen);
    }
  }

  private pairsOn(base: readonly number[]): Choice[] {
    if (!this.isOpen(this.prospects.bound)) return [];
    return bestPairs(
      this.problem,
      base,
      (this.workLimit - workDone()) / workOfScoring(this.problem.optional.length),
    );
  }

  /** Finds sets two or more swaps away, such as two bidders that between them cover what one member does. */
  private withEachMemberBarred(): void {
    const { problem } = this;
    for (const member of this.best.chosen) {
      if (!this.isOpen(this.prospects.bound)) return;
      const barred = among(problem, without(problem.optional, [member]));
      this.climbWithin(barred, without(this.best.chosen, [member]));
    }
  }

  private isOpen(ceiling: number): boolean {
    return (
      ceiling > this.best.profit + this.prospects.worthwhile &&
      workDone() < this.workLimit &&
      !isOverdue(this.problem)
    );
  }

  private climbFrom(start: readonly number[]): void {
    this.best = better(this.best, climb(this.problem, choose(start, CURRENT), this.shortlist));
  }

  /** Climbs among fewer bidders at first, and then among all. */
  private climbWithin(narrowed: Problem, start: readonly number[]): void {
    this.climbFrom(climb(narrowed, choose(start, CURRENT), this.shortlist).chosen);
  }

  /** Climbs with the reserve held at first, or the start would slide straight back to the best. */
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
