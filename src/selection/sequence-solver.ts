// The path from `fast` to `refined` to `exact` for sequential prices. Myerson's auction earns at least as
// much from any set, so its bounds hold here too, and its best set is a good second start.
import { hullsOf, offerGain, type Hulls } from '../auctions/ironing.js';
import { scores } from '../kernel/memory.js';
import { ceiling } from './bounds/ceiling.js';
import { begin, choose, isOverdue, type Problem } from './core/problem.js';
import type { Solution, SolverTask } from './core/solver.js';
import { spareBidders } from './core/spare-slots.js';
import { topScored, without } from './core/top.js';
import { Proof } from './exact/proof.js';
import { searchSequences } from './exact/sequences.js';
import { greedy } from './fast/greedy.js';
import { bestSubsequence } from './fast/sequence-dp.js';
import { climbSequence, reordered, sequenceOf, type Sequence } from './refined/sequence-search.js';
import { withoutExpensive } from './refined/starts.js';
import { tighten } from './set-solver.js';

const ALWAYS_SHORT = 4;
const SECOND_START_STEPS = 250;

export function solveSequence({ problem, table, terms, method, limits }: SolverTask): Solution {
  const hulls = hullsOf(table, terms.floor);
  begin(problem);
  const roof = ceiling(problem).profit;
  const myersonChoice = choose(greedy(problem));
  // One tangent is enough: what more would gain is small beside the gap between the two auctions.
  const bound = tighten(problem, myersonChoice, roof, 1);

  let best = programme(hulls, problem);
  if (method !== 'fast') {
    // `fast` answers with its spare slots filled, which can gain more than the search does.
    const fast = sequenceOf(hulls, problem, best.bidders.concat(spareBidders(table, problem, best.bidders)));
    best = moreProfitable(refine(hulls, problem, best, myersonChoice.chosen), fast);
  }
  if (!limits) return { bidders: best.bidders, bound };

  const proof = new Proof(best.bidders, best.profit, limits);
  searchSequences(hulls, problem, bound, proof);
  // The search leaves out required bidders that it has no use for. They come last.
  return { bidders: [...proof.best, ...without(problem.required, proof.best)], bound: proof.bound };
}

const moreProfitable = (one: Sequence, other: Sequence): Sequence =>
  other.profit > one.profit ? other : one;

function refine(
  hulls: Hulls,
  problem: Problem,
  published: Sequence,
  myersonSet: readonly number[],
): Sequence {
  const { required, optional } = problem;
  const starts = [published.bidders, required.concat(myersonSet)]
    .map((start) => sequenceOf(hulls, problem, reordered(hulls, start)))
    .sort((a, b) => b.profit - a.profit);
  // A long sequence depends little on where it starts, and costs more to start again.
  const isLong = starts[0].bidders.length > Math.max(ALWAYS_SHORT, SECOND_START_STEPS / optional.length);
  let best = published;
  for (const { bidders } of isLong ? [starts[0]] : starts)
    best = moreProfitable(best, climbSequence(hulls, problem, bidders));

  const cheapOnly = withoutExpensive(problem, without(best.bidders, required), best.profit);
  return cheapOnly
    ? moreProfitable(best, climbSequence(hulls, problem, programme(hulls, cheapOnly).bidders))
    : best;
}

/** Theorem 3.3, with the bidders in the order of the price that each would be offered alone. */
function programme(hulls: Hulls, problem: Problem): Sequence {
  const { required, optional, slots } = problem;
  const everyone = [...required, ...optional];
  for (const bidder of everyone) {
    scores[bidder] = offerGain(hulls, bidder, 0) > 0 ? hulls.price[hulls.start[bidder + 1] - 1] : 0;
  }
  const line = {
    order: topScored(everyone, everyone.length),
    isRequired: new Set(required),
    slots: slots < optional.length ? slots : Infinity,
    isOverdue: () => isOverdue(problem),
  };
  return sequenceOf(hulls, problem, bestSubsequence(hulls, line));
}
