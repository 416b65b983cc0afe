// The path from `fast` to `refined` to `exact`, for the auctions in which the order of bidders does not matter.
import { CURRENT } from '../auctions/objective.js';
import { ceiling, ceilings, promisingReserves, type Ceiling } from './bounds/ceiling.js';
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
export type FastMethod = (problem: Problem, ceiling: Ceiling) => readonly number[];

export function setSolver(fast: FastMethod): Solver {
  return (task: SolverTask): Solution => {
    const { problem, method, limits } = task;
    const { required, optional, slots, hasCosts } = problem;
    // A further bidder never lowers revenue, so there is nothing to choose.
    if (slots === optional.length && !hasCosts)
      return { bidders: [...required, ...optional], bound: -Infinity };

    begin(problem);
    const roof = ceiling(problem);
    const published = choose(fast(problem, roof), CURRENT);
    const isOpen = beats(roof.profit, published.profit);
    const refines = isOpen && method !== 'fast';
    let choice = refines ? climb(problem, published) : published;
    const bound = isOpen ? tighten(problem, choice, roof.profit) : roof.profit;
    if (refines) choice = restart(problem, choice, bound);

    const { chosen } = refines ? noWorseThanFast(task, choice, published) : choice;
    if (!limits) return { bidders: required.concat(chosen), bound };

    const proof = new Proof(chosen, trueProfit(task, chosen), limits);
    if (!proof.closes(bound)) {
      begin(problem);
      searchSets(problem, proof, (set) => trueProfit(task, set));
    }
    return { bidders: required.concat(proof.best), bound: Math.min(bound, proof.bound) };
  };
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
