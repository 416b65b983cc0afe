import { Worker } from 'node:worker_threads';
import type { StoreLocation } from '../../store/open.js';
import type { RoundReply } from './rounds.js';
import type { RoundOrder } from './fitter.js';

/** A round that runs longer than this is taken to hang. */
const ROUND_LIMIT_MS = 10 * 60_000;
const HEAP_MB = 1024;
/** How long a stop waits for the round under way. Its observations stay in the store either way. */
const CLOSE_MS = 2_000;

/** The fitter's worker thread, started when first needed and again after it dies. One round at a time. */
export class FitterThread {
  readonly #entry: URL;
  readonly #location: StoreLocation;
  #worker: Worker | undefined;
  #round: { resolve(reply: RoundReply): void; reject(error: unknown): void } | undefined;

  constructor(entry: URL, location: StoreLocation) {
    this.#entry = entry;
    this.#location = location;
  }

  /** Rejects when the thread dies. */
  async round(order: RoundOrder): Promise<RoundReply> {
    const worker = (this.#worker ??= this.#start());
    const watchdog = setTimeout(() => void worker.terminate(), ROUND_LIMIT_MS);
    try {
      return await new Promise((resolve, reject) => {
        this.#round = { resolve, reject };
        worker.postMessage(order);
      });
    } finally {
      clearTimeout(watchdog);
      this.#round = undefined;
    }
  }

  /** `idle` settles once no round is under way. */
  async close(idle: Promise<void>): Promise<void> {
    const deadline = setTimeout(() => void this.#worker?.terminate(), CLOSE_MS);
    await idle;
    const worker = this.#worker;
    if (worker) {
      worker.ref();
      worker.postMessage('close');
      await new Promise((resolve) => worker.once('exit', resolve));
    }
    clearTimeout(deadline);
  }

  #start(): Worker {
    const worker = new Worker(this.#entry, {
      workerData: this.#location,
      resourceLimits: { maxOldGenerationSizeMb: HEAP_MB },
    });
    let cause: unknown = new Error('the thread stopped');
    worker.on('message', (reply: RoundReply) => this.#round?.resolve(reply));
    worker.on('error', (error) => (cause = error));
    worker.on('exit', () => {
      this.#worker = undefined;
      this.#round?.reject(cause);
    });
    worker.unref();
    return worker;
  }
}
