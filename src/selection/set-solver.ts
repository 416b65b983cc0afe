// The path from `fast` to `refined` to `exact`, for the auctions in which the order of bidders does not matter.
import { CURRENT } from '../auctions/objective.js';
import { kernel } from '../kernel/index.js';
import { ceiling, ceilings, ceilingWithLeftOut, promisingReserves, type Ceiling } from './bounds/ceiling.js';
import { outscoresAll } from './bounds/outscoring.js';
import { tangents } from './bounds/tangent.js';
import { costOf } from './core/candidates.js';
import { beats, begin, choose, type Choice, type Problem } from './core/problem.js';
import type { Solution, Solver, SolverTask } from './core/solver.js';
import { spareBidders } from './core/spare-slots.js';
import { Proof } from './exact/proof.js';
import { searchSets } from './exact/sets.js';
import { climb } from './refined/local-search.js';
import { restart } from './refined/restarts.js';

const TANGENT_ROUNDS = 4;

/** The published algorithm for a format. */
export type FastMethod = (problem: Problem, ceiling: () => Ceiling) => readonly number[];

export function setSolver(fast: FastMethod): Solver {
  return (task: SolverTask): Solution => {
    const { problem, limits } = task;
    const { required, optional, slots, hasCosts } = problem;
    // A further bidder never lowers revenue, so there is nothing to choose.
    if (slots === optional.length && !hasCosts)
      return { bidders: [...required, ...optional], bound: problem.leftOut > 0 ? Infinity : -Infinity };

    begin(problem);
    const { chosen, bound } = search(task, fast);
    if (!limits) return { bidders: required.concat(chosen), bound };

    const proof = new Proof(chosen, trueProfit(task, chosen), limits);
    if (!proof.closes(bound)) {
      begin(problem);
      searchSets(problem, proof, (set) => trueProfit(task, set));
    }
    return { bidders: required.concat(proof.best), bound: Math.min(bound, proof.bound) };
  };
}

/** The bound is infinite where the bidders left out cannot be ruled out. */
function search(task: SolverTask, fast: FastMethod): { chosen: readonly number[]; bound: number } {
  const { problem, method } = task;
  let known: Ceiling | undefined;
  const roof = (): Ceiling => (known ??= ceiling(problem));
  const published = choose(fast(problem, roof), CURRENT);
  // In a smooth market that proves most greedy answers, for less than the ceiling costs.
  if (problem.objective.table.isSmooth && outscoresAll(problem, published.chosen))
    return { chosen: published.chosen, bound: published.profit };

  const most = roof().profit;
  const isOpen = beats(most, published.profit);
  const refines = isOpen && method !== 'fast';
  // The search starts from the kernel's last curve, which a bound may have taken.
  if (refines) kernel.revenue(CURRENT);
  const climbed = refines ? climb(problem, published) : published;
  const bound = isOpen ? tighten(problem, climbed, most) : most;
  const { chosen } = refines ? noWorseThanFast(task, restart(problem, climbed, bound), published) : climbed;
  return { chosen, bound: problem.leftOut > 0 && !coversLeftOut(problem, bound, most) ? Infinity : bound };
}

/** Whether `bound` holds for sets with bidders that were left out, too. `roof` is the ceiling of the table. */
function coversLeftOut(problem: Problem, bound: number, roof: number): boolean {
  // With one reserve, a bound under the ceiling is a tangent's, and those count them.
  const { first, last } = problem.objective;
  return (first === last && bound < roof) || ceilingWithLeftOut(problem) <= bound;
}

/** `fast` fills its spare slots, and those bidders may be profitable as a group that the search missed. */
function noWorseThanFast(task: SolverTask, choice: Choice, published: Choice): Choice {
  const { problem, table } = task;
  const { chosen } = published;
  const spares =
    chosen.length < problem.slots ? spareBidders(table, problem, problem.required.concat(chosen)) : [];
  const fast = spares.length > 0 ? choose(chosen.concat(spares), CURRENT) : published;
  const best = beats(fast.profit, choice.profit) ? climb(problem, fast) : choice;
  return isGainAnArtefact(task, best, fast) ? fast : best;
}

/** Myerson's search runs on an approximate table that overstates revenue, so its gain may not be real. */
function isGainAnArtefact(task: SolverTask, choice: Choice, published: Choice): boolean {
  if (task.problem.objective.table === task.table || choice === published) return false;
  const profit = trueProfit(task, choice.chosen);
  return profit < published.profit && profit < trueProfit(task, published.chosen);
}

function trueProfit({ auction, table, terms, problem }: SolverTask, chosen: readonly number[]): number {
  return auction.settle(table, problem.required.concat(chosen), terms).revenue - costOf(chosen);
}

/** The lower of the ceiling and, where the revenue has one, the tangent around `choice`. */
export function tighten(problem: Problem, choice: Choice, roof: number, rounds = TANGENT_ROUNDS): number {
  if (problem.objective.second > 0) return roof;
  let bound = choice.profit;
  for (const k of promisingReserves(problem, bound)) {
    if (ceilings[k] <= bound) continue;
    const { lowest } = tangents(problem, k, { around: choice.chosen, rounds, goal: bound });
    ceilings[k] = Math.min(ceilings[k], lowest);
    bound = Math.max(bound, ceilings[k]);
  }
  return bound;
}
