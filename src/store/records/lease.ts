import { randomUUID } from 'node:crypto';
import { setTimeout as sleep } from 'node:timers/promises';
import { FORMAT } from '../errors.js';
import type { Commit, Entry, KeyValue } from '../kv/key-value.js';
import { checkFormat, markEntries } from './format.js';
import { FORMAT_1_LEASE_KEY, FORMAT_KEY, LEASE_KEY } from './layout.js';
import { encodeRecord, headerIfSound, isNewer } from './record.js';

/** A command (`learn`, `export`, `import`) takes the lease from a fitter at once. A fitter waits its turn. */
export type Holder = 'fitter' | 'command';

/** How long a holder that has died keeps the others waiting. */
const TERM_MS: Record<Holder, number> = { fitter: 1_000, command: 10_000 };
/** A holder that overran its term and was replaced asks for twice as long, up to this. */
const MAX_TERM_MS: Record<Holder, number> = { fitter: 4_000, command: 80_000 };
const RETRY_MS = 50;
/** The latest `Pulse`. It has a key of its own, because every commit of the holder expects the lease unchanged. */
const PULSE_KEY = `${LEASE_KEY}-pulse`;

interface LeaseTerms {
  readonly token: string;
  readonly holder: Holder;
  /** The name under which another thread may vouch for the holder. */
  readonly owner?: string;
  readonly from: number;
  readonly ms: number;
}

/** Says that the holder of the terms with this token was alive at this time. Its term counts from then. */
interface Pulse {
  readonly token: string;
  readonly at: number;
}

/**
 * Keeps the lease of the fitter `owner` from running out while `work` lasts. A fitter's thread cannot renew
 * it in the middle of a long step, but the event loop of its process can, and falls silent if that dies.
 */
export async function vouchFor<Result>(
  store: KeyValue,
  owner: string,
  work: Promise<Result>,
): Promise<Result> {
  const beat = async (): Promise<void> => {
    const [lease] = await store.get([LEASE_KEY]);
    const terms = headerIfSound<LeaseTerms>(lease);
    if (terms?.owner !== owner) return;
    const pulse: Pulse = { token: terms.token, at: await store.now() };
    await store.commit({ expect: [[LEASE_KEY, lease]], write: [[PULSE_KEY, encodeRecord(pulse)]] });
  };
  const timer = setInterval(() => void beat().catch(() => undefined), TERM_MS.fitter / 4).unref();
  try {
    return await work;
  } finally {
    clearInterval(timer);
  }
}

/**
 * Brings a store of format 1 to the present format, in one commit. It takes the old lease from a fitter at once,
 * and resolves to false, having changed nothing, while a command holds that.
 */
export async function tryUpgrade(store: KeyValue): Promise<boolean> {
  for (;;) {
    const { format, identity, record } = await checkFormat(store);
    if (format === FORMAT) return true;
    const [lease] = await store.get([FORMAT_1_LEASE_KEY]);
    const terms = headerIfSound<LeaseTerms>(lease);
    if (terms?.holder === 'command' && isRunning(terms, terms.from, await store.now())) return false;
    const expect: Entry[] = [
      [FORMAT_KEY, record],
      [FORMAT_1_LEASE_KEY, lease],
    ];
    if (await store.commit({ expect, write: markEntries(identity) })) return true;
  }
}

function isRunning({ holder, ms }: LeaseTerms, from: number, now: number): boolean {
  // An earlier release may have asked for any term.
  return Math.abs(now - from) < Math.min(ms, MAX_TERM_MS[holder]);
}

/**
 * The right to write what has been learned. There is one for the whole store, because every auction
 * changes the root segment. Each commit checks that it is still held, so a holder that stalls past its
 * term wastes its work but can never count an auction twice.
 */
export class Lease {
  readonly #store: KeyValue;
  readonly #holder: Holder;
  readonly #owner: string | undefined;
  #mayUpgrade = true;
  #key = LEASE_KEY;
  #held: Buffer | undefined;
  #renewedAt = 0;
  #termMs: number;
  #unreadable: { readonly lease: Buffer; readonly seenAt: number } | undefined;

  constructor(store: KeyValue, holder: Holder, owner?: string) {
    this.#store = store;
    this.#holder = holder;
    this.#owner = owner;
    this.#termMs = TERM_MS[holder];
  }

  /** A lease that only pauses learning, and so leaves a store of format 1 as it is. */
  static forReading(store: KeyValue): Lease {
    const lease = new Lease(store, 'command');
    lease.#mayUpgrade = false;
    return lease;
  }

  /** It upgrades a store of format 1 first, and throws on one that a newer bidsieve has upgraded. */
  async tryAcquire(): Promise<boolean> {
    const { format, record } = await checkFormat(this.#store);
    if (format < FORMAT && this.#mayUpgrade) return (await tryUpgrade(this.#store)) && this.tryAcquire();
    this.#key = format < FORMAT ? FORMAT_1_LEASE_KEY : LEASE_KEY;
    const [found, pulse] = await this.#store.get([this.#key, PULSE_KEY]);
    const now = await this.#store.now();
    if (found && this.#mustWait(found, pulse, now)) return false;
    return this.#take(found, now, [[FORMAT_KEY, record]]);
  }

  /** Who keeps this holder waiting now, if anyone. It throws on a store that a newer bidsieve has upgraded. */
  async rival(): Promise<Holder | undefined> {
    await checkFormat(this.#store);
    const [found, pulse] = await this.#store.get([LEASE_KEY, PULSE_KEY]);
    if (!found || !this.#mustWait(found, pulse, await this.#store.now())) return undefined;
    return headerIfSound<LeaseTerms>(found)?.holder ?? 'command';
  }

  async acquire(): Promise<void> {
    while (!(await this.tryAcquire())) await sleep(RETRY_MS);
  }

  /** Call between steps of long work. Resolves to whether the lease is still held, as far as is known. */
  async keep(): Promise<boolean> {
    if (performance.now() - this.#renewedAt < TERM_MS[this.#holder] / 3) return true;
    return (await this.#take(this.#held, await this.#store.now())) || this.#lost();
  }

  /** Commits only if the lease is still held. */
  commit(commit: Commit): Promise<boolean> {
    return this.#store.commit({ ...commit, expect: [[this.#key, this.#held], ...(commit.expect ?? [])] });
  }

  /** Commits and lets go in one step. Other fitters stay away for `restMs` more. */
  async finish(commit: Commit, restMs = 0): Promise<boolean> {
    const rest = restMs > 0 ? this.#terms(await this.#store.now(), restMs) : undefined;
    const write: Entry[] = [...commit.write, [this.#key, rest], [PULSE_KEY, undefined]];
    if (!(await this.commit({ ...commit, write }))) return this.#lost();
    this.#held = rest;
    this.#termMs = TERM_MS[this.#holder];
    return true;
  }

  /** Never fails: a lease that cannot be given back runs out. */
  async release(): Promise<void> {
    if (this.#held) await this.finish({ write: [] }).catch(() => false);
  }

  #mustWait(lease: Buffer, lastPulse: Buffer | undefined, now: number): boolean {
    if (this.#held?.equals(lease)) return false;
    if (isNewer(lease)) {
      // The terms of a later release cannot be read, so they hold for as long as they keep being renewed.
      if (!this.#unreadable?.lease.equals(lease)) this.#unreadable = { lease, seenAt: now };
      return Math.abs(now - this.#unreadable.seenAt) < TERM_MS.command;
    }
    const terms = headerIfSound<LeaseTerms>(lease);
    if (!terms || (this.#holder === 'command' && terms.holder === 'fitter')) return false;
    const pulse = headerIfSound<Pulse>(lastPulse);
    return isRunning(terms, pulse?.token === terms.token ? pulse.at : terms.from, now);
  }

  async #take(found: Buffer | undefined, now: number, more: Entry[] = []): Promise<boolean> {
    const terms = this.#terms(now, this.#termMs);
    const expect: Entry[] = [[this.#key, found], ...more];
    if (!(await this.#store.commit({ expect, write: [[this.#key, terms]] }))) return false;
    this.#held = terms;
    this.#renewedAt = performance.now();
    return true;
  }

  #terms(from: number, ms: number): Buffer {
    const terms: LeaseTerms = { token: randomUUID(), holder: this.#holder, owner: this.#owner, from, ms };
    return encodeRecord(terms);
  }

  /** Doubling lets a slow holder finish in the end, while one stall, however long, adds little to the term. */
  #lost(): false {
    const overran = performance.now() - this.#renewedAt > this.#termMs;
    if (overran) this.#termMs = Math.min(2 * this.#termMs, MAX_TERM_MS[this.#holder]);
    return false;
  }
}
