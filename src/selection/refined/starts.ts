// Sets for local search to start from, besides the ranked ones. Each suits a trap that those fall into.
import { CURRENT, KEPT, listed, listedOne, reach, REQUIRED } from '../../auctions/objective.js';
import { kernel } from '../../kernel/index.js';
import { costs, scores } from '../../kernel/memory.js';
import { among, better, choose, type Choice, type Problem } from '../core/problem.js';
import { rankedAt, topOfCell } from '../fast/ranking.js';
import { bestPlace, topScored, without } from '../core/top.js';
import { countScoring } from '../work.js';

const PAIRS = 2;
const PAIR_PRICES = 16;
const GROWN_SIZE = 12;
/** A member is dear if it costs this share of the profit. Others are then cheap under this share of its cost. */
const DEAR = 0.05;
const CHEAP = 0.5;

/**
 * A dear member that is nearly sure to buy hides the cheap bidders that could replace it together. If `chosen`
 * has one, this is the problem with only those.
 */
export function amongTheCheap(
  problem: Problem,
  chosen: readonly number[],
  profit: number,
): Problem | undefined {
  const dearest = chosen.reduce((most, bidder) => Math.max(most, costs[bidder]), 0);
  if (dearest <= DEAR * Math.abs(profit)) return undefined;
  const optional = problem.optional.filter((bidder) => costs[bidder] < CHEAP * dearest);
  return optional.length > 0 ? among(problem, optional) : undefined;
}

/** The bidders that would add most to the strongest set of their number, for each unit of cost. */
export function bargainsAt(problem: Problem, reserve: number, count: number): number[] {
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

/** In a small pool, everyone. Else those that lead at some price, overall or in a class, or are cheap. */
function likelyBidders(problem: Problem): readonly number[] {
  const { objective, optional, hasCosts } = problem;
  const { table } = objective;
  if (optional.length <= 2 * PAIR_PRICES) return optional;
  const prices = spreadPrices(problem, PAIR_PRICES);
  return [
    ...prices.flatMap((k) => rankedAt(problem, k, 2)),
    ...(hasCosts ? bargainsAt(problem, objective.first, PAIR_PRICES) : []),
    ...prices.flatMap((k) =>
      Array.from(table.classes, (_, c) => topOfCell(table, c * table.stride + k, 1)[0]),
    ),
  ];
}

/** `chosen`, less those that are missed least, until `size` are left. */
export function shrunk(chosen: readonly number[], size: number): readonly number[] {
  if (chosen.length <= size) return chosen;
  return shrunk(chosen.map((_, i) => choose(chosen.toSpliced(i, 1))).reduce(better).chosen, size);
}

/** The best set on the way from `seed` upwards, always adding the best bidder, even while each loses money. */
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
