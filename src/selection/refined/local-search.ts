// Local search by adds, drops and swaps. At a given reserve, revenue is linear in each bidder's survival, so
// one dot product with the gradient is exactly what a bidder would add. That picks the moves worth trying;
// each is then evaluated at its own best reserve. A pass costs about (n + m) × prices × classes.
import {
  CURRENT,
  KEPT,
  listed,
  listedOne,
  reach,
  REQUIRED,
  TRIAL,
  WITHOUT,
} from '../../auctions/objective.js';
import { kernel } from '../../kernel/index.js';
import { costs, curve, scores } from '../../kernel/memory.js';
import { costOf } from '../core/candidates.js';
import { beats, isEasy, isOverdue, type Choice, type Problem } from '../core/problem.js';
import { bestPlace, topScored, without } from '../core/top.js';

/**
 * In a set this small, one swap can change the best reserve, which the scores do not show. So a swap is tried
 * for every member. In a larger set it is tried only for members that score less than some outsider.
 */
export const SMALL_SET = 6;
const SHORTLIST = 8;
const MOST_SWAPS = 24;
/** Where the search is easy, it tries this many of the weakest members against as many outsiders. */
const EASY_SWAPS = 2;
/** The search stops after a pass that gained under this share of the profit: the next would gain almost nothing. */
const WORTHWHILE_GAIN = 3e-3;
/** Of the reserves that earn within this share of the best, the search uses the highest: it has fewest prices. */
const FLAT = 1e-5;
const RESERVE_MARGIN = 2;

class Climb {
  readonly problem: Problem;
  chosen: readonly number[];
  profit: number;
  reserve: number;
  private cost: number;
  private shortlist: number[] = [];

  constructor(problem: Problem, { chosen, profit, reserve }: Choice) {
    this.problem = problem;
    this.chosen = chosen;
    this.profit = profit;
    this.reserve = searchReserve(problem, reserve);
    this.cost = costOf(chosen);
  }

  /** Scores every bidder, and makes the moves that the scores suggest. Returns whether to go again. */
  pass(shortlistLength: number): boolean {
    const { chosen, profit: before } = this;
    const { optional, slots } = this.problem;
    const isThorough = chosen.length <= SMALL_SET;
    this.score(CURRENT, optional);

    const worth = chosen.map((member) => scores[member]);
    let bar = isThorough ? -Infinity : chosen.length < slots ? 0 : Infinity;
    for (let i = 0; i < chosen.length; i++) {
      bar = Math.min(bar, worth[i]);
      scores[chosen[i]] = -Infinity;
    }
    this.shortlist = topScored(optional, Math.max(shortlistLength, chosen.length >> 1), bar);

    // Negated, the members' scores rank them from the weakest up.
    for (let i = 0; i < chosen.length; i++) scores[chosen[i]] = -worth[i];
    const least = isEasy(this.problem) ? EASY_SWAPS : SMALL_SET;
    const most = Math.min(
      chosen.length,
      MOST_SWAPS,
      isThorough ? least : Math.max(least, chosen.length >> 1),
    );
    const doubtful = isThorough ? topScored(chosen, most) : this.outmatched(most);
    const hasMore = doubtful.length === most;

    if (doubtful.length > 0) this.sweep(doubtful, isThorough);
    this.add();
    const isUnfinished = hasMore || (this.chosen.length > chosen.length && this.shortlist.length === 0);
    return this.profit - before > (isUnfinished ? 0 : WORTHWHILE_GAIN * Math.abs(before));
  }

  /** Up to `most` of the weakest members that may be worth replacing or dropping. Their scores are negated. */
  private outmatched(most: number): number[] {
    const weakest = topScored(this.chosen, most, -this.rivalAt(0));
    // A member's score is only a lower bound on its worth, so the best outsider is tried against the two weakest.
    let count = Math.min(2, weakest.length);
    while (count < weakest.length && -scores[weakest[count]] < this.rivalAt(count - 1)) count++;
    return weakest.slice(0, count);
  }

  /** The score of a place on the shortlist, or of leaving the slot empty. */
  private rivalAt(place: number): number {
    return place < this.shortlist.length ? Math.max(0, scores[this.shortlist[place]]) : 0;
  }

  private score(state: number, bidders: readonly number[]): void {
    countScoring(bidders.length);
    kernel.gradient(state, this.reserve);
    kernel.score(listed(bidders), this.reserve, reach(this.problem.objective, this.reserve));
  }

  /** Moves to the set in `state`, which costs `extra` more than the current one, if it is better. */
  private accept(state: number, extra: number): boolean {
    const revenue = kernel.revenue(state);
    if (!beats(revenue - extra, this.profit + this.cost)) return false;
    this.cost += extra;
    this.profit = revenue - this.cost;
    this.reserve = searchReserve(this.problem, kernel.bestReserve());
    kernel.fold(CURRENT, state, 0);
    return true;
  }

  private add(): void {
    const { shortlist } = this;
    while (this.chosen.length < this.problem.slots && shortlist.length > 0) {
      this.score(CURRENT, shortlist);
      const place = bestPlace(shortlist);
      kernel.fold(TRIAL, CURRENT, listedOne(shortlist[place]));
      if (!this.accept(TRIAL, costs[shortlist[place]])) return;
      this.chosen = this.chosen.concat(shortlist.splice(place, 1));
    }
  }

  /** Tries to replace or drop each of `doubtful`. */
  private sweep(doubtful: number[], isThorough: boolean): void {
    const { shortlist } = this;
    const kept = without(this.chosen, doubtful);
    kernel.fold(KEPT, REQUIRED, listed(kept));

    for (let member = doubtful.shift(); member !== undefined; member = doubtful.shift()) {
      kernel.fold(WITHOUT, KEPT, listed(doubtful));
      shortlist.push(member);
      this.score(WITHOUT, shortlist);
      shortlist.pop();

      let stays = member;
      const place = bestPlace(shortlist);
      if (shortlist.length > 0 && (isThorough || scores[shortlist[place]] > scores[member])) {
        kernel.fold(TRIAL, WITHOUT, listedOne(shortlist[place]));
        if (this.accept(TRIAL, costs[shortlist[place]] - costs[member])) {
          stays = shortlist[place];
          shortlist[place] = member;
        }
      }
      const mayDrop = isThorough ? costs[stays] > 0 : scores[stays] < 0;
      if (mayDrop && this.accept(WITHOUT, -costs[stays])) shortlist.push(stays);
      else {
        kept.push(stays);
        if (doubtful.length > 0) kernel.fold(KEPT, KEPT, listedOne(stays));
      }
    }
    this.chosen = kept;
  }
}

/** The highest reserve that the kernel's last curve shows to be about as good as `best`. */
function searchReserve({ objective }: Problem, best: number): number {
  let k = best;
  while (k < objective.last && curve[k + 1] >= (1 - FLAT) * curve[best]) k++;
  return k;
}

/** `start` itself, or a better choice. `start` must be the last that was evaluated, and into `CURRENT`. */
export function climb(
  problem: Problem,
  start: Choice,
  shortlistLength = isEasy(problem) ? EASY_SWAPS : SHORTLIST,
): Choice {
  const { first, last } = problem.objective;
  const search = new Climb(problem, start);
  if (start.chosen.length > SMALL_SET)
    kernel.setReserves(Math.max(first, search.reserve - RESERVE_MARGIN), last);
  while (!isOverdue(problem) && search.pass(shortlistLength));
  kernel.setReserves(first, last);

  const { chosen, profit, reserve } = search;
  return profit > start.profit ? { chosen, profit, reserve } : start;
}

// Restarts are limited by work done and not by time, so that the same request always gets the same answer.

/** Each scoring also computes a gradient and a trial or two. That costs about as much as this many bidders. */
const ROWS_A_SCORING = 30;
let rows = 0;

/** The work of scoring this many bidders once, in rows of the table. */
export const workOfScoring = (bidders: number): number => bidders + ROWS_A_SCORING;

export function countScoring(bidders: number): void {
  rows += workOfScoring(bidders);
}

/** A running total over all searches. */
export const workDone = (): number => rows;
