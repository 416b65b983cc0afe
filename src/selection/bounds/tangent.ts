// A second bound, for revenue that counts only whether anyone bids each price: first price, Myerson, and
// anonymous price at one price. There 1 − exp(−Σw) is concave in the hazards w = −ln(1 − s), so a tangent at
// any point bounds it by a sum of one score for each bidder, and the best scores bound every set. Unlike the
// ceiling, it sees that a bidder cannot be cheap, and best at every price, all at once.
import { listed, mount, NOBODY, reach, REQUIRED, TRIAL } from '../../auctions/objective.js';
import { addressOf, keepTogether } from '../../kernel/arena.js';
import { kernel } from '../../kernel/index.js';
import { curve, gradients, knees, offsets, scores, slopes, states } from '../../kernel/memory.js';
import { derived } from '../../market/derived.js';
import type { SurvivalTable } from '../../market/table.js';
import type { Problem } from '../core/problem.js';
import { topScored } from '../core/top.js';

export interface Tangent {
  /** No choice has a higher profit at this reserve. */
  readonly profit: number;
  /** The bidders whose scores make it up, highest first. The kernel still has every optional's score. */
  readonly picked: readonly number[];
}

/** Stands in for the infinite hazard of a sure bid: exp(−40) is lost in rounding. */
const SURE_HAZARD = 40;

function hazardsOf(table: SurvivalTable): ArrayBuffer {
  return derived(table, 'hazards', () => {
    const { buffer } = table.survival.map((s) => Math.min(SURE_HAZARD, -Math.log1p(-s)));
    return { buffer, bytes: buffer.byteLength };
  }).buffer;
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
  const { objective, optional, slots } = problem;
  const { table } = objective;
  const to = reach(objective, reserve);
  const hazards = hazardsOf(table);
  keepTogether(table.image, hazards);
  const hazardsAt = addressOf(hazards);
  mount(objective);
  kernel.setReserves(reserve, reserve);

  // The gradient is what the required bidders leave to be won in each cell, and is 0 under the reserve.
  kernel.revenue(REQUIRED);
  const secured = curve[reserve];
  kernel.gradient(REQUIRED, reserve);

  let tangent: Tangent = { profit: Infinity, picked: around };
  let lowest = Infinity;
  for (let round = 0; round < rounds && lowest > goal; round++) {
    const intercept = moveKnees(table, reserve, to, tangent.picked, round === 0 ? 1 : 1 / (round + 2));
    kernel.scoreTangent(listed(optional), reserve, to, hazardsAt);
    const picked = topScored(optional, slots, 0);
    tangent = { profit: picked.reduce((sum, bidder) => sum + scores[bidder], secured + intercept), picked };
    lowest = Math.min(lowest, tangent.profit);
  }
  kernel.setReserves(objective.first, objective.last);
  return { profit: tangent.profit, picked: tangent.picked, lowest };
}

/**
 * Moves the point of tangency by `step` towards the set `towards`, and returns the tangent's value at no bidders.
 * Past that point a lone bidder is scored on the curve itself, which is still concave through the origin and so
 * still adds up to a bound. That closes the integrality gap of Section 4.1.
 */
function moveKnees(
  table: SurvivalTable,
  from: number,
  to: number,
  towards: readonly number[],
  step: number,
): number {
  const { classes, stride } = table;
  kernel.fold(TRIAL, NOBODY, listed(towards));
  const reached = 2 * TRIAL * classes.length * stride;
  let intercept = 0;
  for (let start = 0; start < classes.length * stride; start += stride) {
    // The kernel reads cells in pairs, so the neighbours of the range must score 0.
    for (let k = from & ~1; k <= (to | 1); k++) {
      const cell = start + k;
      if (k < from || k > to) gradients[cell] = 0;
      const knee = (knees[cell] = Math.min(1, (1 - step) * knees[cell] + step * states[reached + cell]));
      slopes[cell] = gradients[cell] * (1 - knee);
      offsets[cell] = gradients[cell] * (knee < 1 ? Math.max(0, knee + (1 - knee) * Math.log1p(-knee)) : 1);
      intercept += offsets[cell];
    }
  }
  return intercept;
}
