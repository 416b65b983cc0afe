// A quick proof that a set is the best at first price. On the tangent at that set (`tangent.ts`), it is the best if
// each member outscores every other bidder. A series bounds the members' scores from below and the others' from
// above, which saves the logarithms. It costs one pass over the bidders.
import { CURRENT, listed, reach } from '../../auctions/objective.js';
import { kernel } from '../../kernel/index.js';
import { scores } from '../../kernel/memory.js';
import type { Problem } from '../core/problem.js';
import { without } from '../core/top.js';

/** Whether no other set of the optional bidders, or of those left out, earns more. `CURRENT` must hold `chosen`. */
export function outscoresAll(
  { objective, optional, slots, leftOut }: Problem,
  chosen: readonly number[],
): boolean {
  if (objective.top < 1 || chosen.length < slots) return false;
  const to = reach(objective, objective.first);
  kernel.gradient(CURRENT, objective.first);
  kernel.scoreSeries(listed(chosen), objective.first, to, false);
  let bar = Infinity;
  for (let i = 0; i < chosen.length; i++) bar = Math.min(bar, scores[chosen[i]]);
  if (bar < leftOut) return false;

  const others = without(optional, chosen);
  kernel.scoreSeries(listed(others), objective.first, to, true);
  return others.every((bidder) => scores[bidder] <= bar);
}
