// Sets for local search to restart from. Each escapes one kind of local optimum that ranking by price leads to.
import { CURRENT, KEPT, listed, listedOne, reach, REQUIRED } from '../../auctions/objective.js';
import { kernel } from '../../kernel/index.js';
import { costs, scores } from '../../kernel/memory.js';
import { among, better, choose, type Choice, type Problem } from '../core/problem.js';
import { bestPlace, topScored, without } from '../core/top.js';
import { rankedAt, topOfCell } from '../fast/ranking.js';
import { countScoring } from './local-search.js';

const PAIRS = 2;
const PAIR_PRICES = 16;
const GROWN_SIZE = 12;
/** A member is expensive if it costs over 5% of the profit. A bidder is cheap if it costs under half as much. */
const EXPENSIVE_SHARE = 0.05;
const CHEAP_SHARE = 0.5;

/**
 * Beside an expensive member that nearly always buys, no cheap bidder adds much, though several could replace
 * it. If `chosen` has an expensive member, this gives the problem with only the cheap bidders.
 */
export function withoutExpensive(
  problem: Problem,
  chosen: readonly number[],
  profit: number,
): Problem | undefined {
  const highestCost = chosen.reduce((most, bidder) => Math.max(most, costs[bidder]), 0);
  if (highestCost <= EXPENSIVE_SHARE * Math.abs(profit)) return undefined;
  const optional = problem.optional.filter((bidder) => costs[bidder] < CHEAP_SHARE * highestCost);
  return optional.length > 0 ? among(problem, optional) : undefined;
}

/** The `count` bidders that add most for each unit of cost, when added to the `count` that rank best. */
export function bestValueAt(problem: Problem, reserve: number, count: number): number[] {
  const { objective, optional } = problem;
  kernel.fold(CURRENT, REQUIRED, listed(rankedAt(problem, reserve, count)));
  kernel.gradient(CURRENT, reserve);
  kernel.score(listed(optional), reserve, reach(objective, reserve));
  for (const bidder of optional)
    scores[bidder] = costs[bidder] > 0 ? scores[bidder] / costs[bidder] : Infinity;
  return topScored(optional, count);
}

/** Up to `count` price indexes, evenly spread from `from` over those that count towards revenue. */
export function spreadPrices({ objective }: Problem, count: number, from = objective.first): number[] {
  const span = reach(objective, objective.last) - from + 1;
  const length = Math.min(span, count);
  return Array.from({ length }, (_, i) => from + Math.floor(((i + 0.5) * span) / length));
}

/**
 * At a low reserve one bidder alone earns nothing, so up to `mostLeaders` likely bidders are each added to `base`
 * with their best partner. There must be two slots for them.
 */
export function bestPairs(problem: Problem, base: readonly number[], mostLeaders: number): Choice[] {
  const leaders = without([...new Set(likelyBidders(problem))], base).slice(0, Math.max(0, mostLeaders));
  kernel.fold(KEPT, REQUIRED, listed(base));
  const pairs = leaders.map((leader) => {
    const members = [...base, leader];
    kernel.fold(CURRENT, KEPT, listedOne(leader));
    return choose([...members, bestAddition(problem, members)]);
  });
  return pairs.sort((a, b) => b.profit - a.profit).slice(0, PAIRS);
}

/** All of a few candidates. Of many, those that rank first at some price, overall or in a class, or are cheap. */
function likelyBidders(problem: Problem): readonly number[] {
  const { objective, optional, hasCosts } = problem;
  const { table } = objective;
  if (optional.length <= 2 * PAIR_PRICES) return optional;
  const prices = spreadPrices(problem, PAIR_PRICES);
  return [
    ...prices.flatMap((k) => rankedAt(problem, k, 2)),
    ...(hasCosts ? bestValueAt(problem, objective.first, PAIR_PRICES) : []),
    ...prices.flatMap((k) =>
      Array.from(table.classes, (_, c) => topOfCell(problem, c * table.stride + k, 1)[0]),
    ),
  ];
}

/** Drops the member whose loss costs least, again and again, until `size` are left. */
export function shrunk(chosen: readonly number[], size: number): readonly number[] {
  if (chosen.length <= size) return chosen;
  return shrunk(chosen.map((_, i) => choose(chosen.toSpliced(i, 1))).reduce(better).chosen, size);
}

/** Adds the best bidder to `seed` again and again, even at a loss, and returns the best set that it passed. */
export function grownAtALoss(problem: Problem, seed: readonly number[]): readonly number[] {
  let last = choose(seed, CURRENT);
  let best: Choice | undefined;
  while (last.chosen.length < Math.min(problem.slots, GROWN_SIZE)) {
    last = choose([...last.chosen, bestAddition(problem, last.chosen)], CURRENT);
    best = better(best ?? last, last);
  }
  return (best ?? last).chosen;
}

/** The outsider that adds most to `members`, whose summary is in `CURRENT`, at the lowest reserve. */
function bestAddition({ objective, optional }: Problem, members: readonly number[]): number {
  const others = without(optional, members);
  countScoring(others.length);
  kernel.gradient(CURRENT, objective.first);
  kernel.score(listed(others), objective.first, reach(objective, objective.first));
  return others[bestPlace(others)];
}
