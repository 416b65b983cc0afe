import { Redis } from 'ioredis';
import { messageOf } from '../errors.js';
import type { RedisAddress } from './redis-url.js';

const CONNECT_MS = 2_000;

export type RedisCommand = readonly [name: string, ...args: (string | Buffer | number)[]];

/** Whether Redis itself answered with this error. Any other means that no answer came. */
export function isRefusal(error: unknown): error is Error {
  return (error as Error).name === 'ReplyError';
}

/** One socket to Redis. It queues nothing and repeats nothing, and once lost it stays lost. */
export class RedisConnection {
  readonly #redis: Redis;
  #failure: string | undefined;
  #waiting = 0;
  #isRetired = false;

  constructor({ url, tls }: RedisAddress) {
    this.#redis = new Redis(url, {
      tls,
      lazyConnect: true,
      enableOfflineQueue: false,
      // It needs INFO, which a user may be denied, and it waits on a server that is loading.
      enableReadyCheck: false,
      retryStrategy: null,
      connectTimeout: CONNECT_MS,
      disconnectTimeout: 0,
    });
    // Only the message is kept: the error of a failed AUTH carries the password.
    // After a failed SELECT, ioredis would carry on in database 0.
    this.#redis.on('error', (error) => this.close(messageOf(error)));
  }

  get isOpen(): boolean {
    return this.#redis.status === 'ready' && this.#failure === undefined;
  }

  async connect(): Promise<void> {
    await this.#within(CONNECT_MS, this.#redis.connect()).catch(() => undefined);
    if (!this.isOpen) throw this.#lost();
  }

  /** Sends one command, and gives up once Redis has sent nothing for `patienceMs`. */
  async call([name, ...args]: RedisCommand, patienceMs: number): Promise<unknown> {
    if (!this.isOpen) throw this.#lost();
    this.#waiting++;
    try {
      return await this.#within(patienceMs, this.#redis.callBuffer(name, args));
    } catch (error) {
      throw isRefusal(error) ? error : this.#lost();
    } finally {
      if (--this.#waiting === 0 && this.#isRetired) this.close();
    }
  }

  /** Closes once the commands under way have their answers. */
  retire(): void {
    this.#isRetired = true;
    if (this.#waiting === 0) this.close();
  }

  /** Fails all that wait on the connection. */
  close(why = 'the connection is closed'): void {
    if (this.#failure !== undefined) return;
    this.#failure = why;
    this.#redis.disconnect();
  }

  #lost(): Error {
    return new Error(this.#failure ?? 'the connection was lost');
  }

  #within<Result>(patienceMs: number, answer: Promise<Result>): Promise<Result> {
    return new Promise((resolve, reject) => {
      const received = (): number => (this.#redis.stream as Redis['stream'] | undefined)?.bytesRead ?? 0;
      let before = received();
      let settled = false;
      const check = (): void => {
        if (settled) return;
        if (received() > before) {
          before = received();
          timer.refresh();
          return;
        }
        this.close(`no answer in ${Math.round(patienceMs)} ms`);
        reject(this.#lost());
      };
      // After a stall of this process, the answer may be waiting unread when the timer fires.
      const timer = setTimeout(() => setImmediate(check), patienceMs);
      void answer.then(resolve, reject).finally(() => {
        settled = true;
        clearTimeout(timer);
      });
    });
  }
}
