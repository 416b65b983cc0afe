import { randomUUID } from 'node:crypto';
import { setTimeout as sleep } from 'node:timers/promises';
import type { Commit, KeyValue } from '../kv/key-value.js';
import { LEASE_KEY } from './layout.js';
import { encodeRecord, headerIfSound } from './record.js';

/** A command (`learn`, `export`, `import`) takes the lease from a fitter at once. A fitter waits its turn. */
export type Holder = 'fitter' | 'command';

/** How long a holder that has died keeps the others waiting. */
const TERM_MS: Record<Holder, number> = { fitter: 1_000, command: 10_000 };
const RETRY_MS = 50;

interface LeaseTerms {
  readonly token: string;
  readonly holder: Holder;
  readonly from: number;
  readonly ms: number;
}

/**
 * The right to change what has been learned. There is one for the whole store, because every auction
 * changes the root segment. Each commit checks that it is still held, so a holder that stalls past its
 * term wastes its work but can never count an auction twice.
 */
export class Lease {
  readonly #store: KeyValue;
  readonly #holder: Holder;
  #held: Buffer | undefined;
  #renewedAt = 0;
  #termMs: number;

  constructor(store: KeyValue, holder: Holder) {
    this.#store = store;
    this.#holder = holder;
    this.#termMs = TERM_MS[holder];
  }

  async tryAcquire(): Promise<boolean> {
    const [found] = await this.#store.get([LEASE_KEY]);
    const now = await this.#store.now();
    const terms = headerIfSound<LeaseTerms>(found);
    const mine = found && this.#held?.equals(found);
    if (terms && !mine && Math.abs(now - terms.from) < terms.ms) {
      if (this.#holder === 'fitter' || terms.holder === 'command') return false;
    }
    return this.#take(found, now);
  }

  async acquire(): Promise<void> {
    while (!(await this.tryAcquire())) await sleep(RETRY_MS);
  }

  /** Call between steps of long work. Resolves to whether the lease is still held, as far as is known. */
  async keep(): Promise<boolean> {
    if (performance.now() - this.#renewedAt < TERM_MS[this.#holder] / 3) return true;
    this.#stretchTerm(this.#termMs);
    return this.#take(this.#held, await this.#store.now());
  }

  /** Commits only if the lease is still held. */
  commit(commit: Commit): Promise<boolean> {
    return this.#store.commit({ ...commit, expect: [[LEASE_KEY, this.#held], ...(commit.expect ?? [])] });
  }

  /** Commits and lets go in one step. Other fitters stay away for `restMs` more. */
  async finish(commit: Commit, restMs = 0): Promise<boolean> {
    this.#stretchTerm(this.#termMs);
    const rest = restMs > 0 ? this.#terms(await this.#store.now(), restMs) : undefined;
    const committed = await this.commit({ ...commit, write: [...commit.write, [LEASE_KEY, rest]] });
    if (!committed) return false;
    this.#held = rest;
    this.#stretchTerm(TERM_MS[this.#holder]);
    return true;
  }

  /** Never fails: a lease that cannot be given back runs out. */
  async release(): Promise<void> {
    if (this.#held) await this.finish({ write: [] }).catch(() => false);
  }

  async #take(found: Buffer | undefined, now: number): Promise<boolean> {
    const terms = this.#terms(now, this.#termMs);
    if (!(await this.#store.commit({ expect: [[LEASE_KEY, found]], write: [[LEASE_KEY, terms]] })))
      return false;
    this.#held = terms;
    this.#renewedAt = performance.now();
    return true;
  }

  #terms(from: number, ms: number): Buffer {
    const terms: LeaseTerms = { token: randomUUID(), holder: this.#holder, from, ms };
    return encodeRecord(terms);
  }

  /** A step that outlasts the term gets a longer one, or two slow holders would take over from each other forever. */
  #stretchTerm(leastMs: number): void {
    this.#termMs = Math.max(leastMs, 2 * (performance.now() - this.#renewedAt));
  }
}
