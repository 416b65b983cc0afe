// Local search by adds, drops and swaps. At a given reserve, revenue is linear in each bidder's survival, so
// one dot product with the gradient is exactly what a bidder would add. That picks the moves worth trying;
// each is then evaluated at its own best reserve. A pass costs about (n + m) × prices × classes.
import { CURRENT, KEPT, listed, listedOne, reach, REQUIRED, TRIAL, WITHOUT } from '../auctions/objective.js';
import { kernel } from '../kernel/index.js';
import { costs, scores } from '../kernel/memory.js';
import { costOf } from './pool.js';
import { beats, choose, type Choice, type Problem } from './problem.js';
import { bestPlace, topScored, without } from './top.js';

/** How many members a sweep tries to replace, and how many outsiders it has to choose from. */
const WEAKEST = 6;
const SHORTLIST = 10;

class Climb {
  readonly #problem: Problem;
  chosen: number[];
  profit: number;
  reserve: number;
  #cost: number;
  #shortlist: number[] = [];

  constructor(problem: Problem, start: readonly number[]) {
    const { profit, reserve } = choose(start, CURRENT);
    this.#problem = problem;
    this.chosen = [...start];
    this.profit = profit;
    this.reserve = reserve;
    this.#cost = costOf(start);
  }

  /** Scores every outsider, then improves with the best of them until they have no more to give. */
  pass(): boolean {
    const outsiders = without(this.#problem.optional, this.chosen);
    this.#score(CURRENT, outsiders);
    this.#shortlist = topScored(outsiders, Math.max(SHORTLIST, this.chosen.length >> 1));
    const before = this.profit;
    this.#add();
    while (this.#sweep()) this.#add();
    return this.profit > before;
  }

  #score(state: number, bidders: readonly number[]): void {
    kernel.gradient(state, this.reserve);
    kernel.score(listed(bidders), this.reserve, reach(this.#problem.objective, this.reserve));
  }

  /** Moves to the set in `state`, which costs `extra` more than the current one, if it is better. */
  #accept(state: number, extra: number): boolean {
    const profit = kernel.revenue(state) - this.#cost - extra;
    if (!beats(profit + this.#cost, this.profit + this.#cost)) return false;
    this.profit = profit;
    this.reserve = kernel.bestReserve();
    this.#cost += extra;
    kernel.fold(CURRENT, state, 0);
    return true;
  }

  #add(): void {
    const shortlist = this.#shortlist;
    while (this.chosen.length < this.#problem.slots && shortlist.length > 0) {
      this.#score(CURRENT, shortlist);
      const place = bestPlace(shortlist);
      kernel.fold(TRIAL, CURRENT, listedOne(shortlist[place]));
      if (!this.#accept(TRIAL, costs[shortlist[place]])) return;
      this.chosen.push(shortlist.splice(place, 1)[0]);
    }
  }

  /** Tries to replace or drop each of the weakest members. */
  #sweep(): boolean {
    const shortlist = this.#shortlist;
    const before = this.profit;
    this.#score(CURRENT, this.chosen);
    for (const member of this.chosen) scores[member] = -scores[member];
    const weakest = topScored(this.chosen, WEAKEST);
    const kept = without(this.chosen, weakest);
    kernel.fold(KEPT, REQUIRED, listed(kept));

    while (weakest.length > 0) {
      const member = weakest.shift() as number;
      kernel.fold(WITHOUT, KEPT, listed(weakest));
      let stays: number | undefined = member;
      shortlist.push(member);
      this.#score(WITHOUT, shortlist);
      shortlist.pop();
      const place = bestPlace(shortlist);
      const rival = shortlist.at(place);
      if (rival !== undefined) {
        kernel.fold(TRIAL, WITHOUT, listedOne(rival));
        if (this.#accept(TRIAL, costs[rival] - costs[member])) {
          stays = rival;
          shortlist[place] = member;
        }
      }
      if (costs[stays] > 0 && this.#accept(WITHOUT, -costs[stays])) shortlist.push(stays);
      else {
        kept.push(stays);
        kernel.fold(KEPT, KEPT, listedOne(stays));
      }
    }
    this.chosen = kept;
    return this.profit > before;
  }
}

/** A choice at least as good as `start`, which no single move that was tried improves. */
export function climb(problem: Problem, start: readonly number[]): Choice {
  const search = new Climb(problem, start);
  while (search.pass());
  return search;
}
