// Fills the cache, one load at a time for each key, and keeps it in step with the store's changes.
import { BidsieveError } from '../../errors.js';
import { aliasesOf } from './aliases.js';
import type { CachedSegment, CacheEntries, Epoch } from './cache-entries.js';
import type { SegmentHead } from './heads.js';
import type { SegmentStore } from './segment-store.js';

/** Past this many loads at once, a changed segment is reloaded only when it is next asked for. */
const MAX_EAGER_LOADS = 16;
const MAX_LOADS = 4_096;

type Found = CachedSegment | undefined;

export interface LoadOptions {
  /** Set when no auction is waiting for it. */
  readonly inBackground: boolean;
  /** The earlier version that the cache holds. */
  readonly cached?: Found;
}

/** Gives the segment of a head, with its table if it has one in use. */
export type LoadSegment = (head: SegmentHead, options: LoadOptions) => Promise<Found>;

export interface Load {
  readonly result: Promise<Found>;
  readonly inBackground: boolean;
  readonly epoch: Epoch;
  /** Set when a write has made what it reads too old to keep. */
  isOvertaken: boolean;
  /** When the store said, during the load, that the segment has changed again. */
  changedAt: number | undefined;
}

export class CacheLoads {
  readonly counts = { loads: 0, failedLoads: 0 };
  readonly #store: SegmentStore;
  readonly #entries: CacheEntries;
  readonly #loadSegment: LoadSegment;
  readonly #running = new Map<string, Load>();
  /** How many writes of this process are under way, by key. Each reloads its segment when it ends. */
  readonly #writes = new Map<string, number>();

  constructor(store: SegmentStore, entries: CacheEntries, loadSegment: LoadSegment) {
    this.#store = store;
    this.#entries = entries;
    this.#loadSegment = loadSegment;
    store.watch((keys) => {
      if (keys === 'all') return entries.endEpoch();
      for (const key of new Set([...keys, ...keys.flatMap(aliasesOf)])) this.#changed(key);
    });
  }

  hasRoomFor(key: string): boolean {
    return this.#running.size < MAX_LOADS || this.#running.has(key);
  }

  /** The load that is running for this key, or a new one. */
  start(key: string, inBackground: boolean, written?: CachedSegment): Load {
    const running = this.#running.get(key);
    if (running) return running;
    if (!this.hasRoomFor(key)) {
      const message = `${MAX_LOADS} segments are being loaded already. Try again.`;
      throw new BidsieveError('overloaded', message, 503);
    }
    const { epoch } = this.#entries;
    const result = this.#read(key, inBackground, written);
    const load: Load = { result, inBackground, epoch, isOvertaken: false, changedAt: undefined };
    this.#running.set(key, load);
    this.counts.loads++;
    result.then(
      (segment) => this.#loaded(key, load, segment),
      () => this.#failed(key, load),
    );
    return load;
  }

  /** Runs a write of this process, during which the store's report of it starts no load. */
  async whileWriting<Result>(key: string, write: () => Promise<Result>): Promise<Result> {
    this.#writes.set(key, (this.#writes.get(key) ?? 0) + 1);
    try {
      return await write();
    } finally {
      const others = (this.#writes.get(key) ?? 1) - 1;
      if (others > 0) this.#writes.set(key, others);
      else this.#writes.delete(key);
    }
  }

  /** Resolves once the cache holds nothing older than this call under the key. */
  async reload(key: string, written?: CachedSegment): Promise<void> {
    const entries = this.#entries;
    const running = this.#running.get(key);
    if (running) running.isOvertaken = true;
    this.#running.delete(key);
    if (!entries.peek(key)?.segment) {
      entries.delete(key);
      if (!written) return;
    }
    try {
      let load: Load;
      do await (load = this.start(key, true, written)).result;
      while (load.isOvertaken);
    } catch {
      if (written) entries.set(key, written, entries.epoch, performance.now());
      else entries.delete(key);
    }
  }

  /** Resolves once no load is running. */
  async settled(): Promise<void> {
    while (this.#running.size > 0)
      await Promise.allSettled([...this.#running.values()].map(({ result }) => result));
  }

  async #read(key: string, inBackground: boolean, written: Found): Promise<Found> {
    const head = await this.#store.find(key);
    if (!head) return undefined;
    const cached = this.#entries.peek(key)?.segment;
    const known = [written, cached].find((segment) => segment?.version === head.version);
    return known ?? this.#loadSegment(head, { inBackground, cached });
  }

  #loaded(key: string, { isOvertaken, epoch, changedAt }: Load, segment: Found): void {
    if (isOvertaken) return;
    this.#running.delete(key);
    // Even if it has changed again it is newer than what we had, and a busy segment never stops changing.
    this.#entries.set(key, segment, epoch, changedAt);
    if (changedAt !== undefined) this.#changed(key);
  }

  #failed(key: string, load: Load): void {
    this.counts.failedLoads++;
    if (load.isOvertaken) return;
    this.#running.delete(key);
    const entry = this.#entries.peek(key);
    if (entry) entry.failedAt = performance.now();
  }

  #changed(key: string): void {
    const load = this.#running.get(key);
    const entry = this.#entries.peek(key);
    if (load) load.changedAt ??= performance.now();
    if (!entry) return;
    if (!entry.segment) return this.#entries.delete(key);
    entry.changedAt ??= performance.now();
    if (!this.#writes.has(key) && this.#running.size < MAX_EAGER_LOADS) this.start(key, true);
  }
}
