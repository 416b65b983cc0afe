// Claim 2.3 and Theorem 3.2: at a posted price the best bidders are those most likely to meet it. The best
// price's set is optimal for anonymous price, and earns at least 6/π² of the optimum at second price.
// That holds for one class, a capacity and no costs. The orders are compiled, so a set costs about m steps.
import { rows, scores } from '../../kernel/memory.js';
import { overallSurvival, survivalAt } from '../../market/derived.js';
import { ORDER_LANES, orderStart } from '../../market/table.js';
import type { Ceiling } from '../bounds/ceiling.js';
import { better, choose, isOverdue, type Problem } from '../core/problem.js';
import { topScored } from '../core/top.js';

/** The `count` optional bidders most likely to bid the price at index `price`. */
export function rankedAt(problem: Problem, price: number, count = problem.slots): number[] {
  const { objective, optional } = problem;
  const { table } = objective;
  if (table.classes.length === 1) return topOfCell(problem, price, count);
  // A draft is used once, which cannot repay merging its classes at every price.
  const overall = table.scratch ? undefined : overallSurvival(table);
  for (const bidder of optional)
    scores[bidder] = overall ? overall[bidder * table.stride + price] : survivalAt(table, bidder, price);
  return topScored(optional, count);
}

/** The `count` optional bidders with the highest survival in one cell: class × stride + price. */
export function topOfCell({ objective, optional }: Problem, cell: number, count: number): number[] {
  const { table } = objective;
  if (table.scratch) {
    for (const bidder of optional)
      scores[bidder] = table.survival[bidder * table.classes.length * table.stride + cell];
    return topScored(optional, count);
  }
  const { order } = table;
  const ranked: number[] = [];
  for (let at = orderStart(table, cell); ranked.length < count; at += ORDER_LANES) {
    if (rows[order[at]] !== 0) ranked.push(order[at]);
  }
  return ranked;
}

export function rank(problem: Problem, ceiling: () => Ceiling): readonly number[] {
  const { first, last, second, table } = problem.objective;
  if (second === 0 || first < last) return rankedAt(problem, ceiling().postedPrice);
  // A fixed reserve may be too low for the theorem (Theorem 3.1), so the set of every price is tried.
  let best = choose(rankedAt(problem, first));
  for (let k = first + 1; k < table.prices.length && !isOverdue(problem); k++)
    best = better(best, choose(rankedAt(problem, k)));
  return best.chosen;
}
