import type { Observations } from '../observations/observations.js';
import type { ReportedAuction } from '../learning/input/observation.js';
import type { Observed } from '../openrtb/observe/observe.js';
import type { OpenRtbReceipt } from '../openrtb/schema.js';
import type { OpenRtbSettings } from '../openrtb/settings.js';
import { prepareBatch, type PreparedBatch } from './batches.js';
import type { Metrics } from './metrics/metrics.js';
import type { Pools } from './workers/pools.js';

interface IntakeParts {
  readonly observations: Observations;
  readonly pools: Pools;
  readonly metrics: Metrics;
  readonly openrtb: OpenRtbSettings;
}

/** Stores reported auctions, once for each idempotency `key`, and counts them in the metrics. */
export class Intake {
  readonly #parts: IntakeParts;

  constructor(parts: IntakeParts) {
    this.#parts = parts;
  }

  /** `text` is the body that the auctions came from. A retry is recognised by it. */
  accept(observed: Observed<ReportedAuction>, text: string, key?: string): Promise<OpenRtbReceipt> {
    return this.#store(prepareBatch(observed, key === undefined ? undefined : text), key);
  }

  /** The same for a body that is too large for the event loop: `job` parses it in a worker thread. */
  async acceptUnread(
    job: 'readBatch' | 'readOutcome',
    { bytes, transfer }: { bytes: Uint8Array; transfer: ArrayBuffer[] },
    key?: string,
  ): Promise<OpenRtbReceipt> {
    const { pools, openrtb } = this.#parts;
    const input = { body: bytes, isKeyed: key !== undefined, openrtb };
    return this.#store(await pools.uploads.run(job, input, { transfer }), key);
  }

  async #store(
    { batch, totals, fingerprint, warnings }: PreparedBatch,
    key?: string,
  ): Promise<OpenRtbReceipt> {
    const idempotency = key && fingerprint ? { key, fingerprint } : undefined;
    const { accepted, repeated } = await this.#parts.observations.accept(batch, idempotency);
    if (!repeated) this.#parts.metrics.observed(totals);
    return warnings.length > 0 ? { accepted, warnings } : { accepted };
  }
}
