// Sets for local search to start from, besides the ranked ones. Each suits a trap that those fall into.
import { CURRENT, listed, listedOne, reach, REQUIRED } from '../auctions/objective.js';
import { kernel } from '../kernel/index.js';
import { costs, scores } from '../kernel/memory.js';
import { better, choose, type Choice, type Problem } from './problem.js';
import { rankedAt } from './ranking.js';
import { bestPlace, topScored, without } from './top.js';

const PAIRS = 2;
const PAIR_PRICES = 16;
const GROWN_SIZE = 12;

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

/** Up to `count` price indexes, evenly spread over those that count towards revenue. */
export function spreadPrices({ objective }: Problem, count: number): number[] {
  const span = reach(objective, objective.last) - objective.first + 1;
  const length = Math.min(span, count);
  return Array.from({ length }, (_, i) => objective.first + Math.floor(((i + 0.5) * span) / length));
}

/** At a low reserve one bidder alone earns nothing, so each likely bidder is tried with its best partner. */
export function bestPairs(problem: Problem): Choice[] {
  const { objective, optional, hasCosts } = problem;
  const likely = (): number[] => [
    ...spreadPrices(problem, PAIR_PRICES).flatMap((k) => rankedAt(problem, k, 2)),
    ...(hasCosts ? bargainsAt(problem, objective.first, PAIR_PRICES) : []),
  ];
  const leaders = new Set(optional.length <= 2 * PAIR_PRICES ? optional : likely());
  const pairs = [...leaders].map((leader) => {
    kernel.fold(CURRENT, REQUIRED, listedOne(leader));
    return choose([leader, bestAddition(problem, [leader])]);
  });
  return pairs.sort((a, b) => b.profit - a.profit).slice(0, PAIRS);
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
  kernel.gradient(CURRENT, objective.first);
  kernel.score(listed(others), objective.first, reach(objective, objective.first));
  return others[bestPlace(others)];
}
