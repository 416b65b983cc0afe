// Further starts for local search, which can stop at the wrong reserve, or short of bidders that pay only
// together. The bound says where a better choice could be. One bidder matters much in a small set and little
// in a large one, so the smaller the set, the more starts it gets.
import { CURRENT } from '../auctions/objective.js';
import { kernel } from '../kernel/index.js';
import { ceilings, promisingReserves } from './ceiling.js';
import { climb, SMALL_SET } from './local-search.js';
import { better, choose, type Choice, type Problem } from './problem.js';
import { rankedAt } from './ranking.js';
import { reservesToTry } from './reserves.js';
import { bargainsAt, bestPairs, grownAtALoss, spreadPrices } from './starts.js';
import { without } from './top.js';

/** A gain under this share for each bidder chosen, or under the cap, is not worth another start. */
const CLOSE_ENOUGH = 3e-4;
const CLOSE_ENOUGH_CAP = 0.01;
/** The number of starts, times the square of the set's size. */
const EFFORT = 380;
const MOST_STARTS = 10;
/** Up to this size, all the room under the bound might be real. Its share falls with the size squared. */
const FRAGILE_SET = 4;
/** With costs a start is too large on purpose: dropping finds bidders that pay only together, as adding cannot. */
const SURPLUS = 6;
const FULL_HOUSE = 24;
/** A start that ends further than this under the best is given up. */
const NEAR_MISS = 0.02;

/** `climbed`, or a better choice. `bound` is the best that is proven, and `ceilings` must be this problem's. */
export function restart(problem: Problem, climbed: Choice, bound: number): Choice {
  const { objective, hasCosts, slots } = problem;
  const size = Math.max(1, climbed.chosen.length);
  const worthwhile = Math.min(CLOSE_ENOUGH_CAP, CLOSE_ENOUGH * size) * Math.abs(climbed.profit);
  if (bound <= climbed.profit + worthwhile) return climbed;

  let best = climbed;
  const isOpen = (ceiling: number): boolean => ceiling > best.profit + worthwhile;
  const starts = Math.min(MOST_STARTS, Math.floor(EFFORT / size ** 2));
  const slack = (bound - best.profit) * Math.min(1, (FRAGILE_SET / size) ** 2);
  const count = hasCosts ? Math.min(slots, size + SURPLUS) : slots;

  if (objective.first < objective.last) {
    const reserves = reservesToTry(problem, best, { starts, slack, worthwhile, bound });
    for (const k of reserves) {
      if (isOpen(ceilings[k]) && size <= 2 * SMALL_SET) best = climbAt(problem, k, best.chosen, best);
      if (isOpen(ceilings[k])) best = climbAt(problem, k, rankedAt(problem, k, count), best);
    }
  } else {
    for (const k of spreadPrices(
      problem,
      slack >= starts * worthwhile ? starts : Math.floor(slack / worthwhile),
    )) {
      if (isOpen(bound)) best = better(best, climbFrom(problem, rankedAt(problem, k, count)));
    }
  }
  if (hasCosts && isOpen(bound)) {
    const [price] = promisingReserves(problem, best.profit);
    best = climbAt(
      problem,
      price,
      bargainsAt(problem, price, Math.min(slots, Math.max(count, FULL_HOUSE))),
      best,
    );
  }
  if (slack > worthwhile && size <= SMALL_SET && slots >= 2 && isOpen(bound)) {
    for (const { chosen } of bestPairs(problem)) {
      best = better(best, climbFrom(problem, chosen));
      if (hasCosts && objective.second > 0)
        best = better(best, climbFrom(problem, grownAtALoss(problem, chosen)));
    }
  }
  return best;
}

function climbFrom(problem: Problem, start: readonly number[]): Choice {
  return climb(problem, choose(start, CURRENT));
}

/** Climbs with the reserve held at first, or the start would slide straight back to `best`. */
function climbAt(problem: Problem, reserve: number, start: readonly number[], best: Choice): Choice {
  const { objective } = problem;
  kernel.setReserves(reserve, reserve);
  const { chosen } = climbFrom(
    { ...problem, objective: { ...objective, first: reserve, last: reserve } },
    start,
  );
  kernel.setReserves(objective.first, objective.last);
  if (chosen.length === best.chosen.length && without(chosen, best.chosen).length === 0) return best;
  const freed = choose(chosen, CURRENT);
  return freed.profit < best.profit - NEAR_MISS * Math.abs(best.profit)
    ? best
    : better(best, climb(problem, freed));
}
