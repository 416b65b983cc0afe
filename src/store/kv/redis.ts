import {
  boundsOf,
  CHANGE_COUNT,
  counterValue,
  type Commit,
  type KeyRange,
  type KeyValue,
  type WorkQueue,
} from './key-value.js';
import { RedisClient, type RedisOptions } from './redis-client.js';
import { commitCommand, INDEX } from './redis-commit.js';
import type { RedisCommand } from './redis-connection.js';
import { RedisQueue } from './redis-queue.js';
import { NAMESPACE } from './redis-server.js';
import { redisAddress } from './redis-url.js';

const READ_PATIENCE_MS = 750;
const WRITE_PATIENCE_MS = 2_000;
/** A large commit gets a millisecond more for each this many bytes, and for each this many keys. */
const BYTES_A_MILLISECOND = 5_000;
const KEYS_A_MILLISECOND = 20;

/** The shared store. A commit is one Lua script, which Redis runs and persists as a whole. */
export class RedisKeyValue implements KeyValue {
  readonly name: string;
  readonly queue: WorkQueue;
  readonly #client: RedisClient;
  readonly #commits = new Set<Promise<unknown>>();
  #lastRead = { connections: 0, demotions: 0, count: 0 };
  #countLeftBehind = 0;

  private constructor(name: string, client: RedisClient) {
    this.name = name;
    this.#client = client;
    this.queue = new RedisQueue((command) => client.call('writes', command, WRITE_PATIENCE_MS));
  }

  static async open(url: string, options: RedisOptions = {}): Promise<RedisKeyValue> {
    const address = redisAddress(url);
    return new RedisKeyValue(address.name, await RedisClient.open(address, options));
  }

  get available(): boolean {
    return this.#client.readable;
  }

  get writable(): boolean {
    return this.#client.writable;
  }

  async get(keys: readonly string[]): Promise<(Buffer | undefined)[]> {
    if (keys.length === 0) return [];
    const names = [...keys, CHANGE_COUNT].map((key) => NAMESPACE + key);
    const values = (await this.#read(['mget', ...names])) as (Buffer | null)[];
    this.#noteRead(counterValue(values.pop() ?? undefined));
    return values.map((value) => value ?? undefined);
  }

  takeCountLeftBehind(): number {
    const count = this.#countLeftBehind;
    this.#countLeftBehind = 0;
    return count;
  }

  async keys(range: KeyRange): Promise<string[]> {
    const { start, exclusive, end } = boundsOf(range);
    const min = Buffer.concat([Buffer.from(exclusive ? '(' : '['), start]);
    const max = Buffer.concat([Buffer.from('('), end]);
    const args = [INDEX, min, max, 'LIMIT', 0, range.limit];
    return ((await this.#read(['zrangebylex', ...args])) as Buffer[]).map(String);
  }

  async commit(commit: Commit): Promise<boolean> {
    const { expect = [], write } = commit;
    const bytes = write.reduce((sum, [key, value]) => sum + key.length + (value?.length ?? 0), 0);
    const keys = expect.length + write.length;
    const patienceMs = WRITE_PATIENCE_MS + bytes / BYTES_A_MILLISECOND + keys / KEYS_A_MILLISECOND;
    const answer = this.#client.call('writes', commitCommand(commit), patienceMs);
    this.#commits.add(answer);
    try {
      return (await answer) === 1;
    } finally {
      this.#commits.delete(answer);
    }
  }

  async now(): Promise<number> {
    const [seconds, microseconds] = (await this.#read(['time'])) as Buffer[];
    return Number(String(seconds)) * 1000 + Math.floor(Number(String(microseconds)) / 1000);
  }

  async risks(): Promise<string[]> {
    // Hosted services often forbid CONFIG, and some INFO too.
    const read = (...command: RedisCommand): Promise<string> => this.#read(command).then(String, () => '');
    const settings = `${await read('info')} ${await read('config', 'get', 'appendfsync')}`;
    const risks: string[] = [];
    if (/aof_enabled:0|appendfsync,(no|everysec)/.test(settings)) {
      risks.push('can lose acknowledged writes in a crash. Set appendonly yes and appendfsync always.');
    }
    if (settings.includes('maxmemory_policy:allkeys')) {
      risks.push('will evict markets when it is full. Set maxmemory-policy noeviction.');
    }
    return risks.map((risk) => `${this.name} ${risk}`);
  }

  async close(): Promise<void> {
    await Promise.allSettled(this.#commits);
    this.#client.close();
  }

  #noteRead(count: number): void {
    const { connections, demotions } = this.#client;
    const last = this.#lastRead;
    if (demotions !== last.demotions) this.#countLeftBehind = Infinity;
    if (connections !== last.connections) this.#countLeftBehind = Math.max(this.#countLeftBehind, last.count);
    this.#lastRead = { connections, demotions, count };
  }

  #read(command: RedisCommand): Promise<unknown> {
    return this.#client.call('reads', command, READ_PATIENCE_MS);
  }
}
