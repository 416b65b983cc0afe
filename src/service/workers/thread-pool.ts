import { Piscina } from 'piscina';
import { BidsieveError } from '../../errors.js';
import type { InputOf, Jobs, ResultOf } from './jobs.js';
import type { JobMessage, JobReply } from './worker.js';

const IDLE_THREAD_MS = 30_000;

export interface PoolOptions {
  /** What the pool's jobs are called in messages. */
  readonly work: string;
  readonly threads: number;
  /** How many threads stay ready when there is no work. */
  readonly readyThreads: number;
  /** How many jobs may wait for a thread. */
  readonly queue: number;
  /** How far the threads give way to the event loop for the processor, where the system allows it. */
  readonly niceness?: number;
}

interface RunOptions<Input> {
  /** Moved to the thread rather than copied. */
  readonly transfer?: ArrayBuffer[];
  /** Throw `NoThreadInTime` if the job has not started by then. */
  readonly patienceMs?: number;
  /** If the job returns undefined, it is run on this, without queueing again. */
  readonly orElse?: Input;
}

export class NoThreadInTime extends Error {}

/** Worker threads behind a bounded queue. They start on first use. */
export class ThreadPool {
  running = 0;
  refused = 0;
  readonly #options: PoolOptions;
  // Our own queue, since piscina can give up on a waiting job only by a signal that also kills a running one.
  readonly #waiting = new Set<() => void>();
  #threads: Piscina<JobMessage, JobReply> | undefined;
  #warming: Promise<unknown> | undefined;
  #isClosed = false;

  constructor(options: PoolOptions) {
    this.#options = options;
  }

  get queued(): number {
    return this.#waiting.size;
  }

  async run<Job extends keyof Jobs>(
    job: Job,
    input: InputOf<Job>,
    { transfer, patienceMs, orElse }: RunOptions<InputOf<Job>> = {},
  ): Promise<ResultOf<Job>> {
    if (this.running < this.#options.threads) this.running++;
    else await this.#waitForThread(patienceMs);
    try {
      const result = await this.#send({ job, input }, transfer);
      const isDone = result !== undefined || orElse === undefined;
      return (isDone ? result : await this.#send({ job, input: orElse })) as ResultOf<Job>;
    } finally {
      this.#release();
    }
  }

  /** Starts the threads that stay ready, so that the first job need not wait for them. */
  async warm(): Promise<void> {
    await (this.#warming = this.#send({ job: 'ready', input: undefined }));
  }

  async close(): Promise<void> {
    this.#isClosed = true;
    // Node 20 can abort the whole process if a thread is ended while it loads its modules.
    await this.#warming?.catch(() => undefined);
    await this.#threads?.destroy();
  }

  async #send(task: JobMessage, transferList?: ArrayBuffer[]): Promise<unknown> {
    let reply: JobReply;
    try {
      reply = await this.#started().run(task, { transferList });
    } catch (error) {
      if (this.#isClosed) throw stopping();
      if ((error as NodeJS.ErrnoException).code !== 'ERR_WORKER_OUT_OF_MEMORY') throw error;
      const message =
        'body: found a request that needs more memory than this server has, expected a smaller one';
      throw new BidsieveError('body_too_large', message, 413);
    }
    if ('result' in reply) return reply.result;
    throw new BidsieveError(reply.refusal.code, reply.refusal.message, reply.refusal.statusCode);
  }

  #started(): Piscina<JobMessage, JobReply> {
    if (this.#isClosed) throw stopping();
    // A thread that dies fails its own job and is replaced, so the event needs no more than a listener.
    return (this.#threads ??= new Piscina<JobMessage, JobReply>({
      filename: new URL('./worker.js', import.meta.url).href,
      minThreads: this.#options.readyThreads,
      maxThreads: this.#options.threads,
      idleTimeout: IDLE_THREAD_MS,
      niceIncrement: this.#options.niceness ?? 0,
      // An idle thread must reach its event loop, or it would never give its garbage back.
      atomics: 'disabled',
      recordTiming: false,
    }).on('error', () => undefined));
  }

  #waitForThread(patienceMs: number | undefined): Promise<void> {
    const { work, queue } = this.#options;
    if (this.#waiting.size >= queue) {
      this.refused++;
      throw new BidsieveError(
        'queue_full',
        `The queue of ${work} is full, with ${queue} waiting. Try again.`,
        503,
      );
    }
    return new Promise((resolve, reject) => {
      const start = (): void => {
        clearTimeout(timer);
        resolve();
      };
      const giveUp = (): void => {
        this.#waiting.delete(start);
        reject(new NoThreadInTime());
      };
      const timer = patienceMs === undefined ? undefined : setTimeout(giveUp, patienceMs);
      this.#waiting.add(start);
    });
  }

  #release(): void {
    const [next] = this.#waiting;
    if (this.#waiting.delete(next)) next();
    else this.running--;
  }
}

export function stopping(): BidsieveError {
  return new BidsieveError('stopping', 'The server is stopping. Try another.', 503);
}
