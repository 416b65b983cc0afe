// A second bound, for revenue that counts only whether anyone bids each price: first price, Myerson, and
// anonymous price at one price. There 1 − exp(−Σw) is concave in the hazards w = −ln(1 − s), so a tangent at
// any point bounds it by a sum of one score for each bidder, and the best scores bound every set. Unlike the
// ceiling, it sees that a bidder cannot be cheap, and best at every price, all at once.
import { listed, mount, NOBODY, reach, REQUIRED, TRIAL } from '../../auctions/objective.js';
import { addressOf, keepTogether } from '../../kernel/arena.js';
import { spareAddress } from '../../kernel/draft.js';
import { kernel } from '../../kernel/index.js';
import { curve, list, numbers, scores } from '../../kernel/memory.js';
import { derived } from '../../market/derived.js';
import { MAX_BIDDERS } from '../../market/limits.js';
import type { SurvivalTable } from '../../market/table.js';
import type { Problem } from '../core/problem.js';
import { topScored } from '../core/top.js';

export interface Tangent {
  /** No choice has a higher profit at this reserve. */
  readonly profit: number;
  /** The bidders whose scores make it up, highest first. The kernel has at least every other optional's score. */
  readonly picked: readonly number[];
}

/** By bidder: what it adds to the required alone. It scores no more than that on any tangent. */
const alone = new Float64Array(MAX_BIDDERS);

/** The address of a table's hazards. The kernel fills each row when it first needs it, which many never are. */
function hazardsOf(table: SurvivalTable): number {
  const { survival, classes, stride } = table;
  if (table.scratch) {
    return derived(table, 'hazards', () => {
      const address = spareAddress(table);
      for (let at = 0; at < survival.length; at += classes.length * stride) numbers[(address >> 3) + at] = -1;
      return { address, bytes: 0 };
    }).address;
  }
  const { buffer } = derived(table, 'hazards', () => ({
    buffer: new Float64Array(survival.length).fill(-1).buffer,
    bytes: survival.byteLength,
  }));
  keepTogether(table.image, buffer);
  return addressOf(buffer);
}

/**
 * Draws tangents at `reserve`: first at the set `around`, then at points that move towards the last one's
 * pick. Returns the last, which may not be the lowest; `lowest` is. It stops early once that is under `goal`.
 */
export function tangents(
  problem: Problem,
  reserve: number,
  { around, rounds, goal }: { around: readonly number[]; rounds: number; goal: number },
): Tangent & { lowest: number } {
  const { objective, optional, slots, leftOut } = problem;
  const { table } = objective;
  const to = reach(objective, reserve);
  const hazards = hazardsOf(table);
  mount(objective);
  kernel.setReserves(reserve, reserve);

  // The gradient is what the required bidders leave to be won in each cell, and is 0 under the reserve.
  kernel.revenue(REQUIRED);
  const secured = curve[reserve];
  kernel.gradient(REQUIRED, reserve);
  kernel.score(listed(optional), reserve, to);
  for (let i = 0; i < optional.length; i++) alone[optional[i]] = scores[optional[i]];
  const leaders = topScored(optional, slots);

  let tangent: Tangent = { profit: Infinity, picked: around };
  let lowest = Infinity;
  for (let round = 0; round < rounds && lowest > goal; round++) {
    // Past the point of tangency a lone bidder is scored on the curve itself, which is still concave through the
    // origin and so still adds up to a bound. That closes the integrality gap of Section 4.1.
    kernel.fold(TRIAL, NOBODY, listed(tangent.picked));
    const intercept = kernel.moveKnees(TRIAL, round === 0 ? 1 : 1 / (round + 2), reserve, to);
    scoreContenders(optional, leaders, reserve, to, hazards);
    const picked = topScored(optional, slots, 0);
    // A bidder that is not in the table may take any slot.
    let profit = secured + intercept + (slots - picked.length) * leftOut;
    for (const bidder of picked) profit += Math.max(scores[bidder], leftOut);
    tangent = { profit, picked };
    lowest = Math.min(lowest, tangent.profit);
  }
  kernel.setReserves(objective.first, objective.last);
  return { profit: tangent.profit, picked: tangent.picked, lowest };
}

/** A bidder that adds less on its own than every leader scores cannot be picked. It keeps that as its score. */
function scoreContenders(
  optional: readonly number[],
  leaders: readonly number[],
  from: number,
  to: number,
  hazards: number,
): void {
  for (let i = 0; i < optional.length; i++) scores[optional[i]] = alone[optional[i]];
  kernel.scoreTangent(listed(leaders), from, to, hazards);
  let bar = Infinity;
  for (let i = 0; i < leaders.length; i++) bar = Math.min(bar, scores[leaders[i]]);
  bar = Math.max(bar, 0);
  let count = 0;
  for (let i = 0; i < optional.length; i++)
    if (alone[optional[i]] >= bar && scores[optional[i]] === alone[optional[i]]) list[count++] = optional[i];
  kernel.scoreTangent(count, from, to, hazards);
}
