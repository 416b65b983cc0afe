import { randomUUID } from 'node:crypto';
import { Piscina } from 'piscina';
import { CLAIM_MS } from '../../store/kv/key-value.js';
import type { Store } from '../../store/open.js';
import { vouchFor } from '../../store/records/lease.js';
import type { RoundOrder } from './fitter.js';
import type { FitterData, Order, RoundReply } from './rounds.js';

/** A round that runs longer than this is taken to hang. */
const ROUND_LIMIT_MS = 10 * 60_000;
const HEAP_MB = 1024;
/** How long a stop waits for the round under way. Its observations stay in the store either way. */
const CLOSE_MS = 2_000;
/** This leaves the fitter a quarter of a core that the event loop also wants. Only Linux applies it to one thread. */
const NICENESS = process.platform === 'linux' ? 5 : 0;

/** The fitter's worker thread, started when first needed and again after it dies. One round at a time. */
export class FitterThread {
  readonly #pool: Piscina<Order, RoundReply>;
  readonly #store: Store;
  readonly #owner = randomUUID();
  #loading: Promise<unknown> | undefined;

  constructor(entry: URL, store: Store) {
    this.#store = store;
    this.#pool = new Piscina<Order, RoundReply>({
      filename: entry.href,
      workerData: { location: store.location, owner: this.#owner } satisfies FitterData,
      minThreads: 0,
      maxThreads: 1,
      idleTimeout: Infinity,
      niceIncrement: NICENESS,
      resourceLimits: { maxOldGenerationSizeMb: HEAP_MB },
      // Between rounds the thread must reach its event loop, to keep its Redis connection alive.
      atomics: 'disabled',
      recordTiming: false,
    }).on('error', () => undefined);
  }

  /** Rejects when the thread dies. */
  async round(order: RoundOrder): Promise<RoundReply> {
    const { keyValue } = this.#store;
    if (this.#pool.threads.length === 0) await (this.#loading = this.#pool.run('ready'));
    const round = this.#pool.run(order, { signal: AbortSignal.timeout(ROUND_LIMIT_MS) });
    const renew = (): void => void keyValue.queue.renew(this.#owner).catch(() => undefined);
    const timer = setInterval(renew, CLAIM_MS / 3).unref();
    try {
      return await vouchFor(keyValue, this.#owner, round);
    } finally {
      clearInterval(timer);
    }
  }

  /** Gives back the chunks of a round that was cut short, and resolves to their keys. */
  abandon(): Promise<string[]> {
    return this.#store.keyValue.queue.release(this.#owner).catch(() => []);
  }

  /** `idle` settles once no round is under way. */
  async close(idle: Promise<void>): Promise<void> {
    // Node 20 can abort the whole process if a thread is ended while it loads its modules.
    await this.#loading?.catch(() => undefined);
    const deadline = setTimeout(() => void this.#pool.destroy(), CLOSE_MS);
    await idle;
    if (this.#pool.threads.length > 0) await this.#pool.run('close').catch(() => undefined);
    clearTimeout(deadline);
    await this.#pool.destroy();
  }
}
