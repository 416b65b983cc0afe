import type { ObservedAuction } from '../../learning/input/observation.js';
import { REASONS } from '../schema.js';

/** Reasons come from callers, so any other is counted as one label. */
export const OUTCOME_REASONS = [...REASONS, 'other'] as const;

/** Totals of observed auctions, by which held-out traffic is compared with optimised. */
export interface Outcome {
  auctions: number;
  calls: number;
  /** The auctions that gave their `revenue`, its sum, and the sum of its squares for an error bar. */
  priced: number;
  revenue: number;
  squaredRevenue: number;
}

/** One `Outcome` for each of `OUTCOME_REASONS`. */
export function tally(auctions: readonly ObservedAuction[]): Outcome[] {
  const outcomes = OUTCOME_REASONS.map(() => ({
    auctions: 0,
    calls: 0,
    priced: 0,
    revenue: 0,
    squaredRevenue: 0,
  }));
  for (const { reason, invited, revenue } of auctions) {
    const outcome = outcomes[(REASONS as readonly unknown[]).indexOf(reason)] ?? outcomes[REASONS.length];
    outcome.auctions++;
    outcome.calls += invited.length;
    if (revenue === undefined) continue;
    outcome.priced++;
    outcome.revenue += revenue;
    outcome.squaredRevenue += revenue * revenue;
  }
  return outcomes;
}
