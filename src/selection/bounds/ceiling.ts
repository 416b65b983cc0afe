// The bound that every answer carries. P1 and P2 rise with each bidder's survival, so the best j bidders of
// each price and class, taken together, earn at least as much as any j real ones. With costs, each size j is
// charged its j cheapest invitations. It costs one walk of the orders: about slots × prices × classes steps.
import { REQUIRED, TRIAL } from '../../auctions/objective.js';
import { kernel } from '../../kernel/index.js';
import { costs, curve } from '../../kernel/memory.js';
import { MAX_PRICES } from '../../market/limits.js';
import type { Problem } from '../core/problem.js';
import { foldBest, foldRank } from './best-bidders.js';

/** By reserve: no choice has a higher profit there. It holds until the next call of `ceiling`. */
export const ceilings = new Float64Array(MAX_PRICES);

const PLATEAU = 1e-4;

export interface Ceiling {
  /** No choice has a higher profit. */
  readonly profit: number;
  /** The price at which the best bidders would earn most as a posted price. */
  readonly postedPrice: number;
}

export function ceiling(problem: Problem): Ceiling {
  const { objective } = problem;
  foldBest(problem);
  const revenue = kernel.revenue(TRIAL);
  const postedPrice = kernel.bestPostedPrice();
  for (let k = objective.first; k <= objective.last; k++) ceilings[k] = curve[k];
  // Where the winner pays its own bid, the tangent charges costs better, and for less.
  const isCharged = problem.hasCosts && objective.top === 0;
  return { profit: isCharged ? chargeEachSize(problem, revenue) : revenue, postedPrice };
}

function chargeEachSize(problem: Problem, fullRevenue: number): number {
  const { objective, optional, slots } = problem;
  const { first, last } = objective;
  const cheapest = new Float64Array(optional.length);
  for (let i = 0; i < optional.length; i++) cheapest[i] = costs[optional[i]];
  cheapest.sort();
  const fullCurve = ceilings.slice(first, last + 1);

  kernel.fold(TRIAL, REQUIRED, 0);
  let best = kernel.revenue(TRIAL);
  for (let k = first; k <= last; k++) ceilings[k] = curve[k];
  for (let size = 1, cost = 0; size <= slots; size++) {
    cost += cheapest[size - 1];
    // Once even the revenue of a full set cannot repay this cost, one bound covers all larger sizes.
    const isLast = fullRevenue - cost <= best;
    if (!isLast) {
      foldRank(problem, size - 1);
      best = Math.max(best, kernel.revenue(TRIAL) - cost);
    }
    for (let k = first; k <= last; k++) {
      ceilings[k] = Math.max(ceilings[k], (isLast ? fullCurve[k - first] : curve[k]) - cost);
    }
    if (isLast) break;
  }
  return best;
}

/** After `ceiling`, without costs: the most that a set can earn which has any of the bidders left out. */
export function ceilingWithLeftOut(problem: Problem): number {
  const { slots, leftOut } = problem;
  let most = 0;
  kernel.fold(TRIAL, REQUIRED, 0);
  for (let size = 0; size < slots; size++) {
    if (size > 0) foldRank(problem, size - 1);
    most = Math.max(most, kernel.revenue(TRIAL) + (slots - size) * leftOut);
  }
  return most;
}

/** The reserves whose ceiling is above `profit`, highest ceiling first. On a near tie, the higher reserve is first. */
export function promisingReserves({ objective }: Problem, profit: number): number[] {
  const reserves: number[] = [];
  for (let k = objective.first; k <= objective.last; k++) if (ceilings[k] > profit) reserves.push(k);
  return reserves.sort((a, b) => ceilings[b] * (1 + PLATEAU * b) - ceilings[a] * (1 + PLATEAU * a));
}
