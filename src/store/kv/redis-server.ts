import { isRefusal, RedisConnection, type RedisCommand } from './redis-connection.js';
import type { RedisAddress } from './redis-url.js';

export const NAMESPACE = 'bidsieve:';

/** `stale` is a replica that has lost its primary, and `loading` a server that is still reading its data. */
export type Role = 'primary' | 'replica' | 'stale' | 'loading';

/** A large commit blocks Redis for seconds, and no auction waits for these answers. */
const ROLE_PATIENCE_MS = 10_000;
const GREETING_PATIENCE_MS = 2_000;
const ABSENT_KEY = `${NAMESPACE}absent`;

const REFUSALS: Record<string, Role> = { READONLY: 'replica', MASTERDOWN: 'stale', LOADING: 'loading' };

/** Ways to ask a server for its role, the best first. The next is for a server that denies the one before. */
const QUESTIONS: readonly { command: RedisCommand; roleIn(words: string[]): Role }[] = [
  {
    command: ['role'],
    roleIn: ([role, , , link]) => (role !== 'slave' ? 'primary' : link === 'connected' ? 'replica' : 'stale'),
  },
  // No ACL can deny HELLO, but it says nothing of a replica's link.
  {
    command: ['hello'],
    roleIn: (words) => (words[words.indexOf('role') + 1] === 'replica' ? 'replica' : 'primary'),
  },
  // A write that changes nothing, which a replica refuses.
  { command: ['del', ABSENT_KEY], roleIn: () => 'primary' },
];

/** The role that an error gives away. Redis 6 wraps one that a script meets: "ERR Error running … -READONLY …". */
export function roleBehind(error: unknown): Role | undefined {
  const code = isRefusal(error) && /(?:^| -)(READONLY|MASTERDOWN|LOADING) /.exec(error.message)?.[1];
  return code ? REFUSALS[code] : undefined;
}

/** The server to which the address led at one moment. Its connections are made together and replaced together. */
export class RedisServer {
  // Two connections, so that a cache miss never waits behind a large upload.
  readonly reads: RedisConnection;
  readonly writes: RedisConnection;
  role: Role = 'primary';
  #wasPrimary = false;
  #question = 0;
  #isAsking = false;

  constructor(address: RedisAddress) {
    this.reads = new RedisConnection(address);
    this.writes = new RedisConnection(address);
  }

  get isOpen(): boolean {
    return this.reads.isOpen && this.writes.isOpen;
  }

  get isDemoted(): boolean {
    return this.#wasPrimary && this.role !== 'primary';
  }

  async connect(): Promise<void> {
    await Promise.all([this.reads.connect(), this.writes.connect()]);
    // A failover can fall between the two, so each is asked.
    await this.#ask(this.reads, GREETING_PATIENCE_MS);
    await this.#ask(this.writes, GREETING_PATIENCE_MS);
    // A server tells its role even while it has no data to give.
    await this.reads.call(['mget', ABSENT_KEY], GREETING_PATIENCE_MS);
    this.#wasPrimary = this.role === 'primary';
  }

  /** A demoted primary answers reads as before, so a process that only reads has to ask. */
  async checkRole(): Promise<void> {
    if (this.#isAsking) return;
    this.#isAsking = true;
    await this.#ask(this.reads, ROLE_PATIENCE_MS).catch(() => undefined);
    this.#isAsking = false;
  }

  /** A role never gets better: only new connections can show that the address leads to a primary. */
  demote(role: Role | undefined): void {
    if (role && role !== 'primary' && (this.role === 'primary' || role !== 'replica')) this.role = role;
  }

  /** A commit under way still gets its answer. */
  retire(): void {
    this.reads.retire();
    this.writes.retire();
  }

  close(): void {
    this.reads.close();
    this.writes.close();
  }

  async #ask(connection: RedisConnection, patienceMs: number): Promise<void> {
    for (; this.#question < QUESTIONS.length; this.#question++) {
      const question = QUESTIONS[this.#question];
      try {
        const answer = await connection.call(question.command, patienceMs);
        return this.demote(question.roleIn([answer].flat().map(String)));
      } catch (error) {
        if (!isRefusal(error)) throw error;
        // Other refusals, such as BUSY, pass.
        if (!/^(NOPERM|ERR) /.test(error.message)) return this.demote(roleBehind(error));
      }
    }
  }
}
