// The queue of work in the embedded store: a key for each entry, and one for each consumer's claim.
import type { RootDatabase } from 'lmdb';
import {
  boundsOf,
  CLAIM_MS,
  type ClaimedWork,
  type ClaimLimits,
  type Commit,
  type WorkQueue,
} from './key-value.js';

const ENTRIES = 'queue/entry/';
const CLAIMS = 'queue/claim/';

interface Claim {
  readonly renewedAt: number;
  readonly keys: readonly string[];
}

/** Runs a step on one snapshot, or in a transaction of its own. */
export type Access = Record<'read' | 'write', <Result>(step: () => Result) => Promise<Result>>;

export class LmdbQueue implements WorkQueue {
  readonly #database: RootDatabase<Buffer, Buffer>;
  readonly #access: Access;

  constructor(database: RootDatabase<Buffer, Buffer>, access: Access) {
    this.#database = database;
    this.#access = access;
  }

  async claim(consumer: string, limits: ClaimLimits): Promise<ClaimedWork[]> {
    // Most calls find nothing, and a write would wait for the disk.
    if ((await this.#access.read(() => this.#unclaimed({ count: 1, bytes: 1 }))).length === 0) return [];
    return this.#access.write(() => {
      for (const [key, claim] of this.#claims()) if (!isLive(claim)) this.#database.removeSync(key);
      const work = this.#unclaimed(limits);
      this.#setClaim(
        consumer,
        work.map(({ key }) => key),
      );
      return work;
    });
  }

  async renew(consumer: string): Promise<void> {
    if ((await this.#access.read(() => this.#keysOf(consumer))).length === 0) return;
    await this.#access.write(() => this.#setClaim(consumer, this.#keysOf(consumer)));
  }

  async release(consumer: string): Promise<string[]> {
    const keys = await this.#access.read(() => this.#keysOf(consumer));
    if (keys.length > 0) await this.#access.write(() => this.#setClaim(consumer, []));
    return keys;
  }

  /** Only inside a commit's transaction. It returns false, having changed nothing, if the commit must not happen. */
  apply({ enqueue = [], dequeue = [] }: Commit): boolean {
    if (!dequeue.every(({ key }) => this.#database.doesExist(entryKey(key)))) return false;
    for (const { key } of dequeue) this.#database.removeSync(entryKey(key));
    for (const { key, bytes } of enqueue) this.#database.putSync(entryKey(key), Buffer.from(String(bytes)));
    return true;
  }

  #unclaimed({ count, bytes: room }: ClaimLimits): ClaimedWork[] {
    const claimed = new Set(this.#claims().flatMap(([, claim]) => (isLive(claim) ? claim.keys : [])));
    const work: ClaimedWork[] = [];
    for (const entry of this.#range(ENTRIES)) {
      if (work.length >= count || room <= 0) break;
      const [key, bytes] = [entry.key.toString().slice(ENTRIES.length), Number(entry.value.toString())];
      if (claimed.has(key)) continue;
      work.push({ id: key, key, bytes });
      room -= bytes;
    }
    return work;
  }

  #claims(): [Buffer, Claim][] {
    return Array.from(this.#range(CLAIMS), ({ key, value }) => [Buffer.from(key), claimIn(value)]);
  }

  /** What the consumer has claimed and is still in the queue. */
  #keysOf(consumer: string): string[] {
    const { keys } = claimIn(this.#database.getBinary(Buffer.from(CLAIMS + consumer)));
    return keys.filter((key) => this.#database.doesExist(entryKey(key)));
  }

  #setClaim(consumer: string, keys: readonly string[]): void {
    const claim: Claim = { renewedAt: Date.now(), keys };
    this.#database.putSync(Buffer.from(CLAIMS + consumer), Buffer.from(JSON.stringify(claim)));
  }

  #range(prefix: string): Iterable<{ key: Buffer; value: Buffer }> {
    const { start, end } = boundsOf({ prefix, limit: Infinity });
    return this.#database.getRange({ start, end });
  }
}

function entryKey(key: string): Buffer {
  return Buffer.from(ENTRIES + key);
}

/** The clock may have been set back. */
function isLive({ renewedAt }: Claim): boolean {
  return Math.abs(Date.now() - renewedAt) < CLAIM_MS;
}

/** One that is absent or unreadable claims nothing. */
function claimIn(value: Buffer | undefined): Claim {
  try {
    return JSON.parse(String(value)) as Claim;
  } catch {
    return { renewedAt: 0, keys: [] };
  }
}
