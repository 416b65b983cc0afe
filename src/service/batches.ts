import { createHash } from 'node:crypto';
import type { ReportedAuction } from '../learning/input/observation.js';
import { encodeBatch, type EncodedBatch } from '../observations/ingest/batch.js';
import type { Observed } from '../openrtb/observe/observe.js';
import { REASONS } from './schema.js';

/** A batch of observations, reduced to what the store, the metrics and the answer need. */
export interface PreparedBatch extends Pick<Observed, 'warnings'> {
  readonly batch: EncodedBatch;
  readonly totals: OutcomeTotals[];
  /** Tells a retry from another batch under the same `Idempotency-Key`. */
  readonly fingerprint: string | undefined;
}

/** `keyedBody` is the request's body, and is given only if the request has an idempotency key. */
export function prepareBatch(
  { auctions, warnings }: Observed<ReportedAuction>,
  keyedBody?: string | Uint8Array,
): PreparedBatch {
  const fingerprint = keyedBody && createHash('sha256').update(keyedBody).digest('base64url');
  return { batch: encodeBatch(auctions), totals: totalOutcomes(auctions), fingerprint, warnings };
}

/** Reasons come from callers, so any other is counted as one label. */
export const OUTCOME_REASONS = [...REASONS, 'other'] as const;

/** Totals of observed auctions, by which held-out traffic is compared with optimised. */
export interface OutcomeTotals {
  auctions: number;
  calls: number;
  /** The auctions that gave their `revenue`, its sum, and the sum of its squares for an error bar. */
  priced: number;
  revenue: number;
  squaredRevenue: number;
}

/** One `OutcomeTotals` for each of `OUTCOME_REASONS`. */
export function totalOutcomes(auctions: readonly ReportedAuction[]): OutcomeTotals[] {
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
