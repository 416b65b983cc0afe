// A free call never lowers revenue, and may show that the market has changed, so no slot is left empty for
// want of a gain. Those that bid highest are the likeliest to pass a price that none has passed yet.
import { costs, scores } from '../kernel/memory.js';
import { derived, overallSurvival } from '../market/derived.js';
import type { SurvivalTable } from '../market/table.js';
import { topScored } from './top.js';

/** Up to `count` of the free bidders among `others`. */
export function spareBidders(table: SurvivalTable, others: readonly number[], count: number): number[] {
  const free = others.filter((bidder) => costs[bidder] === 0);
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
  return { heights, bytes: heights.byteLength + 1 };
}
