import { messageOf } from '../../store/errors.js';
import { endlessFeatureNotice } from '../../store/model/notices.js';
import type { Store } from '../../store/open.js';
import { oldestPending } from '../../store/records/pending.js';
import type { RoundResult } from './fitter.js';
import { FitterThread } from './thread.js';

/** How often an idle process looks for observations that another accepted and did not fit. */
const IDLE_MS = 250;
/** The wait when another process is fitting. */
const BUSY_MS = 40;
/** The wait when this replica cannot fit. It leaves the lease to an upgraded one nearly all the time. */
const PAUSED_MS = 1_000;
/** A warning is logged once the oldest observations have waited this long for the lease. */
const LONG_WAIT_MS = 10_000;
const MAX_CHUNKS = 4096;
/** A chunk is dropped after crashing the fitter this many times on its own. */
const STRIKES = 3;
const REPEAT_LOG_MS = 60_000;

/** A new batch cuts an `idle` pause short, and `hurry` cuts a `rest` short. A `retry` always runs in full. */
type Pause = 'idle' | 'rest' | 'retry';

export interface Log {
  warn(message: string): void;
  error(message: string): void;
}

export interface FitSettings {
  readonly log?: Log;
  readonly maxSegments: number;
  readonly fitterEntry: URL;
}

/** What this process has done since it started. */
export interface FitCounters {
  fittedAuctions: number;
  foldedAuctions: number;
  quarantinedAuctions: number;
  droppedAuctions: number;
  /** Parts of batches dropped unread, whose auctions could not be counted. */
  droppedChunks: number;
  fitSeconds: number;
  fitterRestarts: number;
}

/** Decides, on the event loop, when the fitter's thread works, and keeps it alive. */
export class FitLoop {
  readonly counters: FitCounters = {
    fittedAuctions: 0,
    foldedAuctions: 0,
    quarantinedAuctions: 0,
    droppedAuctions: 0,
    droppedChunks: 0,
    fitSeconds: 0,
    fitterRestarts: 0,
  };
  readonly #store: Store;
  readonly #settings: FitSettings;
  readonly #thread: FitterThread;
  readonly #running: Promise<void>;
  readonly #loggedAt = new Map<string, number>();
  readonly #endlessFeatures = new Set<string>();
  #pause: { readonly kind: Pause; end(): void } | undefined;
  #stepping: Promise<[Pause, number]> | undefined;
  #arrived = false;
  #closed = false;
  #maxChunks = MAX_CHUNKS;
  #suspect = { key: '', strikes: 0 };
  #waiting = { key: '', since: 0 };

  constructor(store: Store, settings: FitSettings) {
    this.#store = store;
    this.#settings = settings;
    this.#thread = new FitterThread(settings.fitterEntry, store);
    this.#running = this.#run();
  }

  /** A batch has been accepted. */
  wake(): void {
    this.#arrived = true;
    if (this.#pause?.kind === 'idle') this.#pause.end();
  }

  /** Someone is waiting for the backlog to be fitted: cut short a rest. */
  hurry(): void {
    if (this.#pause?.kind === 'rest') this.#pause.end();
  }

  /** Resolves once `counters` include the round under way. */
  async counted(): Promise<void> {
    await this.#stepping;
  }

  async close(): Promise<void> {
    this.#closed = true;
    this.#pause?.end();
    await this.#thread.close(this.#running);
  }

  async #run(): Promise<void> {
    while (!this.#closed) {
      this.#arrived = false;
      this.#stepping = this.#step();
      const [kind, ms] = await this.#stepping;
      if (this.#closed || (kind === 'idle' && this.#arrived)) continue;
      await new Promise<void>((end) => {
        const timer = setTimeout(end, ms).unref();
        this.#pause = { kind, end: () => end(clearTimeout(timer)) };
      });
      this.#pause = undefined;
    }
  }

  async #step(): Promise<[Pause, number]> {
    // While the store is down there is nothing to do, and its callers report that.
    const oldest = await oldestPending(this.#store.keyValue).catch(() => undefined);
    if (oldest === undefined || this.#closed) return ['idle', IDLE_MS];
    const poison = this.#suspect.strikes >= STRIKES ? this.#suspect.key : undefined;
    const order = { maxChunks: this.#maxChunks, maxSegments: this.#settings.maxSegments, poison };
    const startedAt = performance.now();
    try {
      const { result, storeError, isLasting } = await this.#thread.round(order);
      if (storeError) {
        await this.#thread.abandon();
        this.#log('warn', `Fitting is paused, and its observations are kept. ${storeError}`);
        return ['retry', isLasting ? PAUSED_MS : IDLE_MS];
      }
      if (!result) {
        this.#waited(oldest);
        return ['retry', BUSY_MS];
      }
      this.#record(result, performance.now() - startedAt);
      await this.#store.changes.catchUp();
      return ['rest', result.restMs];
    } catch (error) {
      const chunks = await this.#thread.abandon();
      if (!this.#closed) this.#crashed(chunks, error);
      return ['retry', IDLE_MS];
    }
  }

  #record(result: RoundResult, ms: number): void {
    this.#maxChunks = Math.min(MAX_CHUNKS, 2 * this.#maxChunks);
    this.counters.fittedAuctions += result.fitted;
    this.counters.foldedAuctions += result.folded;
    this.counters.quarantinedAuctions += result.quarantined;
    this.counters.droppedAuctions += result.droppedAuctions;
    this.counters.droppedChunks += result.droppedChunks;
    this.counters.fitSeconds += ms / 1000;
    for (const error of result.errors) this.#log('error', error);
    for (const warning of result.warnings) this.#log('warn', warning);
    for (const name of result.endlessFeatures) {
      if (!this.#endlessFeatures.has(name)) this.#settings.log?.warn(endlessFeatureNotice(name));
      this.#endlessFeatures.add(name);
    }
    if (result.folded === 0) return;
    this.#log(
      'warn',
      `The limit of ${this.#settings.maxSegments} learned segments is reached, so new ones are learned only into their ` +
        'ancestors. Delete unused segments, or raise --max-learned-segments.',
    );
  }

  #waited(oldest: string): void {
    const now = performance.now();
    if (this.#waiting.key !== oldest) this.#waiting = { key: oldest, since: now };
    if (now - this.#waiting.since < LONG_WAIT_MS) return;
    this.#log(
      'warn',
      `Observations have waited over ${LONG_WAIT_MS / 1000} s, and are kept. Another process holds the lease: ` +
        'a slow fitter, or a learn, export or import.',
    );
  }

  /** Smaller and smaller rounds close in on the chunk that causes the crash, if one does. */
  #crashed([key]: readonly (string | undefined)[], error: unknown): void {
    this.counters.fitterRestarts++;
    this.#log('error', `The fitter crashed and will restart: ${messageOf(error)}`);
    if (this.#maxChunks === 1 && key !== undefined) {
      this.#suspect = { key, strikes: this.#suspect.key === key ? this.#suspect.strikes + 1 : 1 };
    }
    this.#maxChunks = Math.ceil(this.#maxChunks / 64);
  }

  /** A lasting error comes up in every round, but is logged once a minute. */
  #log(level: keyof Log, message: string): void {
    const now = performance.now();
    for (const [text, at] of this.#loggedAt) {
      if (now - at > REPEAT_LOG_MS) this.#loggedAt.delete(text);
    }
    if (this.#loggedAt.has(message)) return;
    this.#loggedAt.set(message, now);
    this.#settings.log?.[level](message);
  }
}
