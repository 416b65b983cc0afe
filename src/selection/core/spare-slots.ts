// A free call never lowers revenue, and may show that the market has changed, so slots that would add
// nothing are filled too. They go to the highest bidders, who are the likeliest to beat any price seen so far.
import { costs, scores } from '../../kernel/memory.js';
import { derived, overallSurvival } from '../../market/derived.js';
import type { SurvivalTable } from '../../market/table.js';
import type { Problem } from './problem.js';
import { topScored, without } from './top.js';

/** The free bidders that fill the slots which `bidders`, the required among them, leave empty. */
export function spareBidders(table: SurvivalTable, problem: Problem, bidders: readonly number[]): number[] {
  const count = problem.required.length + problem.slots - bidders.length;
  if (count <= 0) return [];
  const free = without(problem.optional, bidders).filter((bidder) => costs[bidder] === 0);
  if (free.length <= count) return free;
  const { heights } = derived(table, 'heights', () => heightsOf(table));
  for (const bidder of free) scores[bidder] = heights[bidder];
  return topScored(free, count);
}

/** By bidder: the index of its top price, plus its chance of that bid to break ties. */
function heightsOf(table: SurvivalTable): { heights: Float64Array; bytes: number } {
  const { ids, prices, stride } = table;
  const overall = overallSurvival(table);
  const heights = Float64Array.from(ids, (_, bidder) => {
    const survival = overall.subarray(bidder * stride, bidder * stride + prices.length);
    const top = survival.findLastIndex((chance) => chance > 0);
    return top < 0 ? -1 : top + survival[top];
  });
  return { heights, bytes: heights.byteLength };
}
