import { kernel } from '../kernel/index.js';
import { promisingReserves } from './ceiling.js';
import { climb } from './local-search.js';
import { better, type Choice, type Problem } from './problem.js';
import { rankedAt } from './ranking.js';

export function refine(problem: Problem, start: Choice): Choice {
  const { first, last } = problem.objective;
  let best = climb(problem, start.chosen);
  for (const k of promisingReserves(problem, best.profit).slice(0, 8)) {
    kernel.setReserves(k, k);
    const { chosen } = climb(problem, rankedAt(problem, k));
    kernel.setReserves(first, last);
    best = better(best, climb(problem, chosen));
  }
  return best;
}
