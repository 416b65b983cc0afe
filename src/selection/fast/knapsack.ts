// Section 4.1: anonymous price with invitation costs, within a factor of 2 of the optimum (Theorem 4.1); at
// second price, the same set at its best reserve is Corollary 4.1. Both hold for one class and no capacity.
// With w = −ln(1 − s), revenue is r·(1 − exp(−Σw)): a concave knapsack. It costs n log n at each price that
// a quick bound cannot rule out.
import { costs } from '../../kernel/memory.js';
import { overallSurvival } from '../../market/derived.js';
import { MAX_BIDDERS } from '../../market/limits.js';
import { better, choose, isOverdue, type Problem } from '../core/problem.js';

interface Packing {
  readonly chosen: readonly number[];
  readonly profit: number;
}

// By bidder, at the price in hand: w, and w for each unit of cost.
const hazards = new Float64Array(MAX_BIDDERS);
const yields = new Float64Array(MAX_BIDDERS);
// By length of a prefix of the ordinary bidders: exp(−Σw), and Σc.
const prefixMiss = new Float64Array(MAX_BIDDERS + 1);
const prefixCost = new Float64Array(MAX_BIDDERS + 1);

export function knapsack(problem: Problem): readonly number[] {
  const { objective, required } = problem;
  const { table, first, last, discount } = objective;
  const overall = overallSurvival(table);

  const prices = [];
  for (let k = first; k <= last; k++) {
    const price = table.prices[k] - discount;
    // The required bidders secure part of the price. The others compete for the rest.
    let stake = price;
    for (const bidder of required) stake *= 1 - overall[bidder * table.stride + k];
    prices.push({
      k,
      stake,
      secured: price - stake,
      most: price - stake + mostAt(problem, overall, k, stake),
    });
  }

  let best: Packing = { chosen: [], profit: -Infinity };
  for (const { k, stake, secured, most } of prices.sort((a, b) => b.most - a.most)) {
    if (most <= best.profit || isOverdue(problem)) break;
    const { chosen, profit } = packAt(problem, overall, k, stake);
    if (secured + profit > best.profit) best = { chosen, profit: secured + profit };
  }
  // With classes the packing sees only their merger, and can overrate a set so far that no one is better.
  return better(choose([]), choose(best.chosen)).chosen;
}

/** Where `mostAt` draws its lines: the chance of no sale. The best sets tend to leave from a tenth to a half. */
const LOW_MISS = 0.15;
const HIGH_MISS = 0.4;

/**
 * A quick bound on the profit at one price. A sale's chance is at most Σs, and for any q at most 1 − q + q·ln q
 * + q·Σw by concavity, so a bidder counts only where its term beats its cost. Here w ≤ s / (1 − s) saves a logarithm.
 */
function mostAt({ objective, optional }: Problem, overall: Float64Array, k: number, stake: number): number {
  const { stride } = objective.table;
  let plain = 0;
  let low = stake * (1 - LOW_MISS + LOW_MISS * Math.log(LOW_MISS));
  let high = stake * (1 - HIGH_MISS + HIGH_MISS * Math.log(HIGH_MISS));
  for (let i = 0; i < optional.length; i++) {
    const s = overall[optional[i] * stride + k];
    const cost = costs[optional[i]];
    if (stake * s <= cost) continue;
    const odds = (stake * s) / (1 - s);
    plain += stake * s - cost;
    if (LOW_MISS * odds > cost) low += LOW_MISS * odds - cost;
    if (HIGH_MISS * odds > cost) high += HIGH_MISS * odds - cost;
  }
  return Math.min(stake, plain, low, high);
}

/** The paper's candidates at one price: no one, one bidder alone, and a prefix with or without a special. */
function packAt(
  { objective, optional, slots }: Problem,
  overall: Float64Array,
  k: number,
  stake: number,
): Packing {
  const ordinary: number[] = [];
  const specials: number[] = [];
  let best: Packing = { chosen: [], profit: 0 };
  for (const bidder of optional) {
    const s = overall[bidder * objective.table.stride + k];
    const alone = stake * s - costs[bidder];
    // Lemma 4.1: one that cannot pay for itself alone never does.
    if (alone <= 0) continue;
    if (alone > best.profit) best = { chosen: [bidder], profit: alone };
    const w = (hazards[bidder] = -Math.log1p(-s));
    yields[bidder] = w / costs[bidder];
    // Lemma 4.2: the optimum has at most one bidder whose relaxation peaks before x = 1. A sure bid is one.
    (s === 1 || stake * (1 - s) * w < costs[bidder] ? specials : ordinary).push(bidder);
  }

  ordinary.sort((a, b) => (yields[a] > yields[b] ? -1 : yields[a] < yields[b] ? 1 : 0));
  prefixMiss[0] = 1;
  ordinary.forEach((bidder, i) => {
    prefixMiss[i + 1] = prefixMiss[i] * Math.exp(-hazards[bidder]);
    prefixCost[i + 1] = prefixCost[i] + costs[bidder];
  });

  for (const special of [undefined, ...specials]) {
    const [miss, cost] = special === undefined ? [1, 0] : [Math.exp(-hazards[special]), costs[special]];
    const room = Math.min(ordinary.length, special === undefined ? slots : slots - 1);
    const whole = wholePrefix(ordinary, room, stake * miss);
    // The paper rounds the one fractional bidder down. Rounding it up is as cheap to try.
    for (let length = whole; length <= Math.min(whole + 1, room); length++) {
      const profit = stake * (1 - miss * prefixMiss[length]) - cost - prefixCost[length];
      if (profit <= best.profit) continue;
      const prefix = ordinary.slice(0, length);
      best = { chosen: special === undefined ? prefix : [special, ...prefix], profit };
    }
  }
  return best;
}

/** How many bidders the relaxation (4.4) takes whole: those whose gain at x = 1 still covers their cost. */
function wholePrefix(ordinary: readonly number[], room: number, stake: number): number {
  let low = 0;
  let high = room;
  while (low < high) {
    const middle = (low + high) >>> 1;
    const bidder = ordinary[middle];
    if (stake * prefixMiss[middle + 1] * hazards[bidder] >= costs[bidder]) low = middle + 1;
    else high = middle;
  }
  return low;
}
