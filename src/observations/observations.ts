import { setTimeout as sleep } from 'node:timers/promises';
import { unavailable } from '../store/errors.js';
import { counterValue } from '../store/kv/key-value.js';
import type { Store } from '../store/open.js';
import { HELD_AUCTIONS, HELD_BYTES, LEARNED_COUNT, PENDING_BYTES } from '../store/records/layout.js';
import { oldestPending, pendingHorizon } from '../store/records/pending.js';
import { FitLoop, type FitCounters, type Log } from './fitter/loop.js';
import { Backlog, type Acceptance } from './ingest/backlog.js';
import type { EncodedBatch } from './ingest/batch.js';
import type { Idempotency } from './ingest/receipts.js';

export const DEFAULT_MAX_SEGMENTS = 100_000;
export const DEFAULT_MAX_BACKLOG_BYTES = 128 * 1024 * 1024;

/** A scrape waits no longer for a store that is slow, and gets the gauges as they last were. */
const REFRESH_MS = 1_000;
const SETTLE_POLL_MS = 2;

export interface ObservationOptions {
  readonly log?: Log;
  /** Observations add no learned segment to a store that has this many. */
  readonly maxSegments?: number;
  readonly maxBacklogBytes?: number;
  /** The module that the fitter's thread runs. */
  readonly fitterEntry?: URL;
  /** The model that `refresh` and `settled` bring up to date. */
  readonly model?: { catchUp(): Promise<void> };
}

/** The counters are this process's own. The gauges are the whole store's, as of `refresh` or `settled`. */
export interface ObservationStats extends Readonly<FitCounters> {
  readonly backlogBytes: number;
  readonly learnedSegments: number;
  readonly quarantineAuctions: number;
  readonly quarantineBytes: number;
}

/** Takes observed auctions into the store's backlog, and has the fitter learn them. Close it before the store. */
export class Observations {
  readonly #store: Store;
  readonly #backlog: Backlog;
  readonly #loop: FitLoop;
  readonly #model: ObservationOptions['model'];
  readonly #accepting = new Set<Promise<Acceptance>>();
  #gauges = { backlogBytes: 0, learnedSegments: 0, quarantineAuctions: 0, quarantineBytes: 0 };
  #closing: Promise<void> | undefined;

  constructor(store: Store, options: ObservationOptions) {
    const {
      log,
      maxSegments = DEFAULT_MAX_SEGMENTS,
      maxBacklogBytes = DEFAULT_MAX_BACKLOG_BYTES,
      fitterEntry = new URL('./fitter/worker.js', import.meta.url),
    } = options;
    this.#store = store;
    this.#model = options.model;
    this.#backlog = new Backlog(store.keyValue, maxBacklogBytes);
    this.#loop = new FitLoop(store, { log, maxSegments, fitterEntry });
  }

  get stats(): ObservationStats {
    return { ...this.#loop.counters, ...this.#gauges };
  }

  /** Resolves once the whole batch is durable. After a rejection, retry with the same idempotency key. */
  async accept(batch: EncodedBatch, idempotency?: Idempotency): Promise<Acceptance> {
    this.#checkOpen();
    const acceptance = this.#backlog.add(batch, idempotency);
    this.#accepting.add(acceptance);
    try {
      return await acceptance;
    } finally {
      this.#accepting.delete(acceptance);
      this.#loop.wake();
    }
  }

  /** Resolves once all that was accepted so far has been fitted, and the store's watchers have heard of it. */
  async settled(): Promise<void> {
    await Promise.allSettled(this.#accepting);
    const horizon = pendingHorizon();
    while (((await oldestPending(this.#store.keyValue)) ?? horizon) < horizon) {
      this.#checkOpen();
      this.#loop.hurry();
      await sleep(SETTLE_POLL_MS);
    }
    await Promise.all([this.#catchUp(), this.#readGauges()]);
  }

  /** Brings `stats` up to date, so that an empty backlog means that all acknowledged so far has been fitted. */
  async refresh(): Promise<void> {
    if (this.#closing || !this.#store.keyValue.available) return;
    await Promise.race([this.#readGauges(), sleep(REFRESH_MS, undefined, { ref: false })]);
  }

  /** Finishes the writes under way. What is not fitted yet stays in the store for the next process. */
  close(): Promise<void> {
    this.#closing ??= Promise.allSettled(this.#accepting).then(() => this.#loop.close());
    return this.#closing;
  }

  #checkOpen(): void {
    if (this.#closing) throw unavailable('This server is stopping. Retry on another, or after its restart.');
  }

  /** Resolves once the counters, the model and the store's watchers have heard of every commit so far. */
  async #catchUp(): Promise<void> {
    await Promise.all([this.#loop.counted(), this.#store.changes.catchUp(), this.#model?.catchUp()]);
  }

  async #readGauges(): Promise<void> {
    const keys = [PENDING_BYTES, LEARNED_COUNT, HELD_AUCTIONS, HELD_BYTES];
    const values = await this.#store.keyValue.get(keys).catch(() => undefined);
    if (!values) return;
    const [backlogBytes, learnedSegments, quarantineAuctions, quarantineBytes] = values.map(counterValue);
    // Whoever sees an empty backlog goes on to ask for what was learned.
    if (backlogBytes === 0) await this.#catchUp();
    this.#gauges = { backlogBytes, learnedSegments, quarantineAuctions, quarantineBytes };
  }
}
