// Branch and bound for sequential prices, over sets and orders. It builds a sequence from the back, since what
// the last offers earn does not depend on the earlier ones. Three things prune it: some best sequence has
// falling prices; of two orders of one set, only the one that earns more counts; and Myerson's auction bounds the rest.
import { bestCorner, offerGain, type Hulls } from '../../auctions/ironing.js';
import { listed, NOBODY, REQUIRED, TRIAL } from '../../auctions/objective.js';
import { kernel } from '../../kernel/index.js';
import { costs, sales } from '../../kernel/memory.js';
import { priceIndex } from '../../market/table.js';
import { allowOnly } from '../core/candidates.js';
import { begin, type Problem } from '../core/problem.js';
import { MAX_HELD, type Proof } from './proof.js';

const MAX_REMEMBERED = 1_000_000;
/** Sets are remembered as the bits of a number. Among more bidders than this, only short sequences can be searched. */
const KEY_BITS = 52;

/** The end of a sequence. */
interface Tail {
  readonly bidders: readonly number[];
  readonly revenue: number;
  readonly cost: number;
  readonly slots: number;
  /** Its first and highest price. */
  readonly price: number;
  readonly key: number;
  readonly bound: number;
}

export function searchSequences(hulls: Hulls, problem: Problem, bound: number, proof: Proof): void {
  const isRequired = new Set(problem.required);
  const everyone = [...problem.required, ...problem.optional];
  const bestRevenue = new Map<number, number>();
  const bits = new Map(everyone.map((bidder, i) => [bidder, 2 ** i]));
  const memory = everyone.length <= KEY_BITS ? MAX_REMEMBERED : 0;
  const stack: Tail[] = [{ bidders: [], revenue: 0, cost: 0, slots: problem.slots, price: 0, key: 0, bound }];
  begin(problem);

  for (let tail = stack.pop(); tail; tail = stack.pop()) {
    if (proof.closes(tail.bound) || tail.revenue < (bestRevenue.get(tail.key) ?? 0)) continue;
    const { revenue, slots } = tail;
    const used = new Set(tail.bidders);
    // A bidder that adds nothing now never will, since the revenue behind it only grows.
    const useful = everyone.filter((bidder) => {
      if (used.has(bidder)) return false;
      const gain = offerGain(hulls, bidder, revenue);
      return isRequired.has(bidder) ? gain > 0 : slots > 0 && gain > costs[bidder];
    });
    const tailBound = Math.min(
      tail.bound,
      revenue - tail.cost + mostGain(hulls, problem, tail, useful, isRequired),
    );
    if (proof.closes(tailBound)) continue;

    if ((stack.length + useful.length) * tail.bidders.length > MAX_HELD) {
      proof.passOver(tailBound);
      continue;
    }
    const longer: Tail[] = [];
    for (const bidder of useful) {
      const price = hulls.price[bestCorner(hulls, bidder, revenue)];
      if (price < tail.price) continue;
      const key = tail.key + (bits.get(bidder) ?? 0);
      const gained = revenue + offerGain(hulls, bidder, revenue);
      if (gained <= (bestRevenue.get(key) ?? 0)) continue;
      if (bestRevenue.size < memory) bestRevenue.set(key, gained);
      const isOptional = !isRequired.has(bidder);
      const cost = tail.cost + (isOptional ? costs[bidder] : 0);
      const bidders = [bidder, ...tail.bidders];
      proof.offer(bidders, gained - cost);
      longer.push({
        bidders,
        revenue: gained,
        cost,
        slots: slots - Number(isOptional),
        price,
        key,
        bound: tailBound,
      });
    }
    stack.push(...longer.sort((a, b) => a.revenue - a.cost - (b.revenue - b.cost)));
  }
}

/** The most that putting some of `useful` in front of `tail` can add to its profit. */
function mostGain(
  hulls: Hulls,
  problem: Problem,
  tail: Tail,
  useful: number[],
  isRequired: Set<number>,
): number {
  const required = useful.filter((bidder) => isRequired.has(bidder));
  const optional = useful.filter((bidder) => !isRequired.has(bidder));
  const gainOf = (bidder: number): number => offerGain(hulls, bidder, tail.revenue);
  const netGains = optional.map((bidder) => gainOf(bidder) - costs[bidder]).sort((a, b) => b - a);
  const oneByOne = [...required.map(gainOf), ...netGains.slice(0, tail.slots)].reduce(
    (sum, gain) => sum + gain,
    0,
  );

  // To the earlier bidders the tail is a sure bid: Myerson would earn only the virtual values above it.
  const { table } = problem.objective;
  const first = priceIndex(table.prices, tail.revenue);
  if (first === table.prices.length) return oneByOne;
  kernel.setReserves(first, first);
  allowOnly(table, optional);
  kernel.fold(REQUIRED, NOBODY, listed(required));
  kernel.foldBest(TRIAL, REQUIRED, Math.min(tail.slots, optional.length));
  // Survival falls, so its mean over the step that holds the tail's revenue also bounds the upper part of it.
  const above = kernel.revenue(TRIAL) - tail.revenue * sales[first];
  return Math.min(oneByOne, above);
}
