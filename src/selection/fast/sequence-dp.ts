// Theorem 3.3: the best subset and prices for a fixed order, by dynamic programming. Any order gives at least
// half of the optimum over all orders; that holds under a capacity with no costs. It costs n × m steps.
// With costs, each entry keeps the choice with the higher profit so far, which is a heuristic.
import type { Hulls } from '../../auctions/ironing.js';
import { costs } from '../../kernel/memory.js';

export interface Line {
  /** The required and the optional bidders, in the order of their offers. */
  readonly order: readonly number[];
  readonly isRequired: ReadonlySet<number>;
  /** How many optional bidders may be taken; `Infinity` if all may. */
  readonly slots: number;
  /** Once this is true, the optional bidders that are left are passed over. */
  readonly isOverdue: () => boolean;
}

/** The chosen bidders, in the order of `line`. */
export function bestSubsequence(hulls: Hulls, { order, isRequired, slots, isOverdue }: Line): number[] {
  const { start, price, survival, value } = hulls;
  const isCapped = slots < Infinity;
  const width = isCapped ? slots + 1 : 1;
  // Entry k is g(i, k) for at most k optional bidders from place i on, and what those cost.
  const revenue = new Float64Array(width);
  const spent = new Float64Array(width);
  const takes = new Uint8Array(order.length * width);

  for (let i = order.length - 1; i >= 0; i--) {
    const bidder = order[i];
    const mustTake = isRequired.has(bidder);
    if (!mustTake && isOverdue()) continue;
    const cost = mustTake ? 0 : costs[bidder];
    const uses = isCapped && !mustTake ? 1 : 0;
    // Fewer slots leave less to fall back on, so the best corner moves little from one k to the next.
    let end = start[bidder];
    for (let k = width - 1; k >= uses; k--) {
      const fallback = revenue[k - uses];
      while (end < start[bidder + 1] && value[end] > fallback) end++;
      while (end > start[bidder] && value[end - 1] <= fallback) end--;
      const withOffer =
        fallback + (end > start[bidder] ? survival[end - 1] * (price[end - 1] - fallback) : 0);
      if (!mustTake && withOffer - revenue[k] <= spent[k - uses] + cost - spent[k]) continue;
      revenue[k] = withOffer;
      spent[k] = spent[k - uses] + cost;
      takes[i * width + k] = 1;
    }
  }

  let k = width - 1;
  return order.filter((bidder, i) => {
    if (takes[i * width + k] === 0) return false;
    if (isCapped && !isRequired.has(bidder)) k--;
    return true;
  });
}
