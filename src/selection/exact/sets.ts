// Branch and bound over sets: our (1 − ε) method, in place of the approximation schemes that the paper cites.
// Each step requires or rules out the most promising bidder, and bounds what is left as a problem of its own.
// The worst case is exponential (Theorem 4.2). Stopped early, it reports the highest bound that it left open.
import { listed, reach, TRIAL } from '../../auctions/objective.js';
import { kernel } from '../../kernel/index.js';
import { costs, scores } from '../../kernel/memory.js';
import { ceiling, ceilings, promisingReserves } from '../bounds/ceiling.js';
import { tangents } from '../bounds/tangent.js';
import { costOf } from '../core/candidates.js';
import { begin, choose, type Problem } from '../core/problem.js';
import { bestPlace, topScored } from '../core/top.js';
import { MAX_HELD, type Proof } from './proof.js';

const TANGENT_ROUNDS = 3;

interface Node {
  readonly taken: readonly number[];
  /** Those still undecided. */
  readonly open: readonly number[];
  /** Inherited from the parent: its bound, and a good completion. */
  readonly bound: number;
  readonly hint: readonly number[];
}

/** Offers `proof` every set that could beat its best. `exactly` gives a set's true profit. */
export function searchSets(
  problem: Problem,
  proof: Proof,
  exactly: (chosen: readonly number[]) => number,
): void {
  const { objective } = problem;
  const { profit } = ceiling(problem);
  if (objective.second > 0 || objective.top === 1) return searchTree(problem, profit, proof, exactly);

  // A tangent bounds one reserve at a time, so each reserve is searched as a problem of its own.
  const parts = promisingReserves(problem, -Infinity).map((k) => ({ k, bound: ceilings[k] }));
  for (const { k, bound } of parts) {
    searchTree({ ...problem, objective: { ...objective, first: k, last: k } }, bound, proof, exactly);
  }
}

function searchTree(
  root: Problem,
  bound: number,
  proof: Proof,
  exactly: (chosen: readonly number[]) => number,
): void {
  const stack: Node[] = [{ taken: [], open: root.optional, bound, hint: proof.best }];
  for (let node = stack.pop(); node; node = stack.pop()) {
    if (proof.closes(node.bound)) continue;
    const { taken, open } = node;
    const slots = Math.min(root.slots - taken.length, open.length);
    const problem = { ...root, required: [...root.required, ...taken], optional: open, slots };
    const paid = costOf(taken);
    begin(problem);

    const view =
      root.objective.second > 0 ? viewByGradient(problem, node) : viewByTangent(problem, node, proof, paid);
    const nodeBound = Math.min(node.bound, view.bound - paid);
    if (proof.closes(nodeBound)) continue;
    const next = view.open.at(bestPlace(view.open));

    for (const extra of slots > 0 ? [view.picked, []] : [[]]) {
      if (choose(extra).profit - paid <= proof.profit) continue;
      const chosen = [...taken, ...extra];
      proof.offer(chosen, exactly(chosen));
      begin(problem);
    }
    if (slots === 0 || next === undefined) continue;

    if (stack.length * root.optional.length > MAX_HELD) {
      proof.passOver(nodeBound);
      continue;
    }
    const rest = view.open.filter((bidder) => bidder !== next);
    const hint = view.picked.filter((bidder) => bidder !== next);
    stack.push({ taken, open: rest, bound: nodeBound, hint: view.picked });
    stack.push({ taken: [...taken, next], open: rest, bound: nodeBound, hint });
  }
}

/** A node's bound, a likely completion, and the bidders still worth deciding, whose scores the kernel has. */
interface View {
  readonly bound: number;
  readonly picked: readonly number[];
  readonly open: readonly number[];
}

function viewByGradient(problem: Problem, { hint }: Node): View {
  const { objective, optional, slots } = problem;
  const { profit } = ceiling(problem);
  // Scoring against a likely completion, and not the required alone, sees bidders that pay off only together.
  const { reserve } = choose(hint);
  kernel.gradient(TRIAL, reserve);
  kernel.score(listed(optional), reserve, reach(objective, reserve));
  const picked = topScored(optional, slots).filter((bidder) => scores[bidder] >= 0);
  // The ceiling is loose where it charges a strong bidder a weak one's cost, so expensive ones are decided first.
  for (const bidder of optional) scores[bidder] += 2 * costs[bidder];
  return { bound: profit, picked, open: optional };
}

function viewByTangent(problem: Problem, { hint }: Node, proof: Proof, paid: number): View {
  const { objective, optional, slots } = problem;
  const reserve = objective.first;
  const around = slots > 1 ? hint : [];
  const rounds = slots > 1 ? TANGENT_ROUNDS : 1;
  const { profit, picked, lowest } = tangents(problem, reserve, { around, rounds, goal: proof.goal + paid });
  if (lowest <= proof.goal + paid) return { bound: lowest, picked, open: optional };

  // Taking a bidder that the tangent did not pick costs the bound at least this much.
  const displaced = picked.length === slots && slots > 0 ? scores[picked[slots - 1]] : 0;
  const open = optional.filter(
    (bidder) => !proof.closes(profit - paid - Math.max(0, displaced - scores[bidder])),
  );
  return { bound: Math.min(lowest, ceiling(problem).profit), picked, open };
}
