import { Redis } from 'ioredis';
import { BidsieveError } from '../../errors.js';
import { messageOf, unavailable } from '../errors.js';

const CONNECT_MS = 2_000;
const GREETING_MS = 3_000;
const RECONNECT_MS = 200;

function parseUrl(text: string): URL | undefined {
  try {
    const url = new URL(text);
    decodeURIComponent(text);
    // An unescaped "/", "?" or "#" in a password would make a part of it look like the host.
    const misread = !/^(\/\d*)?$/.test(url.pathname) || (url.search + url.hash).includes('@');
    return /^rediss?:$/.test(url.protocol) && url.hostname && !misread ? url : undefined;
  } catch {
    return undefined;
  }
}

/** Where a Redis URL points, without its user name, password and options. */
export function redisName(url: string): string {
  const parsed = parseUrl(url);
  if (!parsed) {
    throw new BidsieveError(
      'invalid_setting',
      '--redis: expected redis://[user:password@]host[:port][/database], or rediss:// for TLS, ' +
        'with special characters in the password percent-encoded',
    );
  }
  return `Redis at ${parsed.host}${parsed.pathname.replace(/\/$/, '')}`;
}

/** A connection that fails at once while Redis is away, queues nothing, and keeps trying to come back. */
export class RedisConnection {
  readonly #name: string;
  readonly #redis: Redis;
  #lastError = 'not connected';
  #refused = false;

  constructor(url: string) {
    this.#name = redisName(url);
    this.#redis = new Redis(url, {
      lazyConnect: true,
      enableOfflineQueue: false,
      // A write whose answer was lost may have happened. Only its caller knows whether to repeat it.
      autoResendUnfulfilledCommands: false,
      maxRetriesPerRequest: 0,
      connectTimeout: CONNECT_MS,
      disconnectTimeout: 0,
      retryStrategy: () => RECONNECT_MS,
      // After a failover the old primary is a replica, and the host name leads to the new one.
      reconnectOnError: (error) => error.message.startsWith('READONLY'),
    });
    let greeting: NodeJS.Timeout | undefined;
    this.#redis.on('connect', () => {
      this.#refused = false;
      // A proxy can accept a connection and then never answer on it.
      greeting = setTimeout(() => setImmediate(() => this.#dropUnlessReady()), GREETING_MS).unref();
    });
    this.#redis.on('close', () => clearTimeout(greeting));
    this.#redis.on('ready', () => {
      clearTimeout(greeting);
      if (!this.#refused) this.#lastError = 'the connection was lost';
    });
    // Only the message is kept: the error of a failed AUTH carries the password.
    this.#redis.on('error', (error: Error & { command?: { name: string } }) => {
      this.#lastError = messageOf(error);
      // ioredis would carry on in database 0.
      if (error.command?.name === 'select') this.#refused = true;
    });
  }

  get ready(): boolean {
    return this.#redis.status === 'ready' && !this.#refused;
  }

  async connect(): Promise<void> {
    this.#lastError = `no answer in ${CONNECT_MS} ms`;
    await this.#within(CONNECT_MS, this.#redis.connect()).catch(() => undefined);
    if (this.ready) return;
    throw unavailable(
      `Cannot connect to ${this.#name}: ${this.#lastError.replace(/\.$/, '')}. Check --redis.`,
    );
  }

  /** Sends one command, and gives up once Redis has sent nothing for `patienceMs`. */
  async call(command: string, args: (string | Buffer | number)[], patienceMs: number): Promise<unknown> {
    try {
      if (this.ready) return await this.#within(patienceMs, this.#redis.callBuffer(command, args));
    } catch (error) {
      if ((error as Error).name === 'ReplyError') {
        throw unavailable(
          `${this.#name} refused the request: ${messageOf(error).replace(/ script: .*/s, '')}`,
        );
      }
    }
    throw unavailable(`Cannot reach ${this.#name}: ${this.#lastError}. Retry shortly.`);
  }

  close(): void {
    this.#lastError = 'the store is closed';
    this.#refused = true;
    this.#redis.disconnect();
  }

  #dropUnlessReady(): void {
    if (this.#redis.status === 'connect') this.#redis.disconnect(true);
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
        this.#lastError = `no answer in ${Math.round(patienceMs)} ms`;
        reject(new Error(this.#lastError));
        // Dropping the connection fails all that wait on it, and all that come until Redis is back.
        this.#redis.disconnect(true);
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
