import { createHash } from 'node:crypto';
import type { ObservedAuction } from '../learning/input/observation.js';
import { encodeBatch, type EncodedBatch } from '../observations/ingest/batch.js';
import { tally, type Outcome } from './metrics/outcomes.js';

/** A batch of observations, reduced to what the store and the metrics take. */
export interface PreparedBatch {
  readonly batch: EncodedBatch;
  readonly outcomes: Outcome[];
  /** Tells a retry from another batch under the same `Idempotency-Key`. */
  readonly fingerprint: string | undefined;
}

export function prepareBatch(
  auctions: readonly ObservedAuction[],
  fingerprint: string | undefined,
): PreparedBatch {
  return { batch: encodeBatch(auctions), outcomes: tally(auctions), fingerprint };
}

export function fingerprintOf(body: string | Uint8Array): string {
  return createHash('sha256').update(body).digest('base64url');
}
