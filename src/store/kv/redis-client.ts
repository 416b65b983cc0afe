import { messageOf, unavailable, type Warn } from '../errors.js';
import { isRefusal, type RedisCommand } from './redis-connection.js';
import { RedisServer, roleBehind, type Role } from './redis-server.js';
import type { RedisAddress } from './redis-url.js';

/** How often the server's role is checked, or a lost one is sought. */
const CHECK_MS = 200;
/** How often the address is tried again while it leads to a replica. */
const REPLICA_RETRY_MS = 1_000;

const OBSTACLES: Record<Exclude<Role, 'primary'>, string> = {
  replica: 'it is a replica, and only a primary takes writes',
  stale: 'it is a replica that has lost its primary',
  loading: 'it is loading its data',
};

export interface RedisOptions {
  readonly warn?: Warn;
  /** Stay on a replica, and read it even if it has lost its primary: it may hold the last copy of the data. */
  readonly allowReplica?: boolean;
}

/**
 * Keeps to the primary behind an address, through outages and failovers. While the address leads only to a
 * replica that is in step, it reads from that. A call fails at once while Redis is away.
 */
export class RedisClient {
  /** How many times it has connected. Each time it may have reached another server. */
  connections = 0;
  /** How many times it has left a server that was a primary no longer. */
  demotions = 0;
  readonly #address: RedisAddress;
  readonly #options: RedisOptions;
  readonly #timer = setInterval(() => void this.#check(), CHECK_MS).unref();
  #server: RedisServer | undefined;
  #attempt: { readonly server: RedisServer; readonly done: Promise<void> } | undefined;
  #failure = 'not connected';
  #retryAt = 0;
  #hasWarned = false;
  #isClosed = false;

  private constructor(address: RedisAddress, options: RedisOptions) {
    this.#address = address;
    this.#options = options;
  }

  static async open(address: RedisAddress, options: RedisOptions): Promise<RedisClient> {
    const client = new RedisClient(address, options);
    await client.#reconnect();
    if (client.#server) return client;
    const error = unavailable(`Cannot connect to ${address.name}: ${client.#failure}. Check --redis.`);
    client.close();
    throw error;
  }

  get readable(): boolean {
    return this.#server?.isOpen === true && !this.#obstacle(this.#server, 'reads');
  }

  get writable(): boolean {
    return this.#server?.isOpen === true && !this.#obstacle(this.#server, 'writes');
  }

  async call(kind: 'reads' | 'writes', command: RedisCommand, patienceMs: number): Promise<unknown> {
    for (let hasMoved = false; ; hasMoved = true) {
      const server = this.#server;
      if (!server) throw this.#unreachable(this.#failure);
      try {
        if (!this.#obstacle(server, kind)) return await server[kind].call(command, patienceMs);
      } catch (error) {
        // A write whose answer was lost may have happened. Only its caller knows whether to repeat it.
        if (!isRefusal(error)) throw this.#unreachable(messageOf(error));
        const role = roleBehind(error);
        if (!role) throw this.#refused(error.message.replace(/ script: .*/s, ''));
        server.demote(role);
      }
      if (hasMoved) throw this.#refused(`${this.#obstacle(server, 'writes')}. Point --redis at the primary.`);
      // The command was not run, so it is safe to send again. After a failover the address leads to the new primary.
      if (server === this.#server) await this.#reconnect();
    }
  }

  close(): void {
    this.#isClosed = true;
    clearInterval(this.#timer);
    this.#attempt?.server.close();
    this.#server?.close();
    this.#server = undefined;
    this.#failure = 'the store is closed';
  }

  #obstacle({ role }: RedisServer, kind: 'reads' | 'writes'): string | undefined {
    const isReadable = role === 'replica' || (role === 'stale' && this.#options.allowReplica);
    return role === 'primary' || (kind === 'reads' && isReadable) ? undefined : OBSTACLES[role];
  }

  async #check(): Promise<void> {
    if (this.readable) await this.#server?.checkRole();
    if (this.writable) return;
    if (this.readable && (this.#options.allowReplica || performance.now() < this.#retryAt)) return;
    await this.#reconnect();
  }

  /** Never fails, and callers share one attempt. The old server is used until it ends. */
  #reconnect(): Promise<void> {
    if (this.#isClosed) return Promise.resolve();
    if (!this.#attempt) {
      const server = new RedisServer(this.#address);
      this.#attempt = { server, done: this.#moveTo(server) };
    }
    return this.#attempt.done;
  }

  async #moveTo(server: RedisServer): Promise<void> {
    const failure = await server.connect().then(() => this.#obstacle(server, 'reads'), messageOf);
    this.#attempt = undefined;
    if (this.#isClosed) return;
    const old = this.#server;
    old?.retire();
    if (old?.isDemoted) this.demotions++;
    if (old && old.role !== 'primary' && old.role !== 'loading') this.#warnOfReplica();
    if (failure !== undefined) {
      server.close();
      this.#server = undefined;
      this.#failure = failure.replace(/\.$/, '');
      return;
    }
    this.#server = server;
    this.connections++;
    this.#retryAt = server.role === 'primary' ? 0 : performance.now() + REPLICA_RETRY_MS;
    if (server.role !== 'primary') return this.#warnOfReplica();
    if (this.#hasWarned) this.#options.warn?.(`${this.#address.name} leads to a primary again.`);
    this.#hasWarned = false;
  }

  #warnOfReplica(): void {
    if (this.#hasWarned) return;
    this.#hasWarned = true;
    const { warn, allowReplica } = this.#options;
    const risk = allowReplica
      ? 'so it may lack the latest writes'
      : 'so writes fail until that address leads to a primary';
    warn?.(`${this.#address.name} is a replica, ${risk}.`);
  }

  #unreachable(why: string): Error {
    return unavailable(`Cannot reach ${this.#address.name}: ${why}. Retry shortly.`);
  }

  #refused(why: string): Error {
    return unavailable(`${this.#address.name} refused the request: ${why}`);
  }
}
