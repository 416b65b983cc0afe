import { LRUCache } from 'lru-cache';
import { BidsieveError } from '../errors.js';
import type { Knowledge } from '../learning/learned-segment.js';
import { keyOf, ROOT_SEGMENT } from '../market/ids.js';
import { tableBytes, type SurvivalTable } from '../market/table.js';
import { unavailable } from './faults.js';
import type { SegmentRecord, SegmentStore, SegmentSummary } from './segment-store.js';

/** A changed table is replaced in the background. One that waited longer than this is reloaded before use. */
const STALE_GRACE_MS = 500;
const RETRY_MS = 1_000;
/** Past this many loads at once, a changed table is reloaded only when it is next asked for. */
const MAX_EAGER_LOADS = 16;
const MAX_LOADS = 4_096;
/** The share of the cache that remembers which ids have no market. */
const ABSENT_SHARE = 1 / 8;
const ENTRY_BYTES = 256;

export interface CachedSegment extends SegmentSummary {
  readonly table: SurvivalTable;
  readonly knowledge?: Knowledge | undefined;
}

/** `inBackground` says that no request is waiting for the table. */
export type CompileRecord = (record: SegmentRecord, inBackground: boolean) => Promise<SurvivalTable>;

interface Entry {
  readonly segment: CachedSegment;
  /** When the store first said that it has changed. */
  staleAt: number | undefined;
  failedAt: number;
}

interface Load {
  readonly result: Promise<CachedSegment | undefined>;
  readonly inBackground: boolean;
  /** When the store said, during the load, that the segment has changed again. */
  staleAt: number | undefined;
}

type Found = CachedSegment | undefined;

/** Compiled tables by segment, bounded in bytes, and kept in step with the store. */
export class TableCache {
  readonly counts = { hits: 0, misses: 0, loads: 0, failedLoads: 0, evictions: 0 };
  readonly #store: SegmentStore;
  readonly #compile: CompileRecord;
  readonly #entries: LRUCache<string, Entry>;
  readonly #absent: LRUCache<string, true>;
  readonly #loads = new Map<string, Load>();
  /** This process's writes in progress, each counting the changes that it has heard of. */
  readonly #writes = new Map<string, Set<{ changes: number }>>();

  constructor(store: SegmentStore, compile: CompileRecord, maxBytes: number) {
    this.#store = store;
    this.#compile = compile;
    this.#entries = new LRUCache({
      maxSize: Math.ceil(maxBytes * (1 - ABSENT_SHARE)),
      sizeCalculation: ({ segment }, key) => Math.ceil(keyBytes(key) + segmentBytes(segment)),
      dispose: (_entry, _key, why) => void (why === 'evict' && this.counts.evictions++),
    });
    this.#absent = new LRUCache({
      maxSize: Math.ceil(maxBytes * ABSENT_SHARE),
      sizeCalculation: (_true, key) => keyBytes(key),
    });
    store.watch((keys) => (keys === 'all' ? this.#allChanged() : keys.forEach((key) => this.#changed(key))));
  }

  get size(): number {
    return this.#entries.size;
  }

  get bytes(): number {
    return this.#entries.calculatedSize + this.#absent.calculatedSize;
  }

  /** The segment, or else its nearest ancestor that has a market. It is a promise only after a miss. */
  resolve(id: string): Found | Promise<Found> {
    const found = this.#resolve(keyOf(id), undefined);
    if (found instanceof Promise) this.counts.misses++;
    else this.counts.hits++;
    return found;
  }

  /** Runs a write to the store, after which lookups see it at once. `segment` is what a PUT stores. */
  async write<Result>(id: string, write: () => Promise<Result>, segment?: CachedSegment): Promise<Result> {
    const key = keyOf(id);
    const heard = { changes: 0 };
    const writes = this.#writes.get(key) ?? new Set();
    this.#writes.set(key, writes.add(heard));
    try {
      const result = await write();
      this.#forget(key);
      // One change is the write itself. With more, only the store knows which came last.
      if (segment && heard.changes <= 1) this.#keep(key, segment, undefined);
      return result;
    } finally {
      writes.delete(heard);
      if (writes.size === 0) this.#writes.delete(key);
    }
  }

  /** Resolves once lookups see what another process has just written, without waiting to be told of it. */
  async catchUp(id: string): Promise<void> {
    const key = keyOf(id);
    this.#loads.delete(key);
    this.#changed(key);
    if (this.#entries.has(key)) await this.#load(key, true).result;
  }

  /** Resolves once no load is running. */
  async settled(): Promise<void> {
    while (this.#loads.size > 0)
      await Promise.allSettled([...this.#loads.values()].map(({ result }) => result));
  }

  /** `outage` is set once a level could not be read: from there on, only what is cached can serve. */
  #resolve(start: string | undefined, outage: BidsieveError | undefined): Found | Promise<Found> {
    for (let key = start; key !== undefined; key = parentOf(key)) {
      const entry = this.#entries.get(key);
      if (entry) return entry.staleAt === undefined || outage ? entry.segment : this.#stale(key, entry);
      if (outage || this.#absent.get(key)) continue;
      if (this.#store.available) return this.#miss(key);
      outage = unavailable(
        'The store cannot be reached, and neither this segment nor an ancestor is cached.',
      );
    }
    return outage && Promise.reject(outage);
  }

  async #miss(key: string): Promise<Found> {
    let outage: BidsieveError | undefined;
    try {
      const segment = await this.#load(key, false).result;
      if (segment) return segment;
    } catch (error) {
      if (!(error instanceof BidsieveError) || error.code !== 'store_unavailable') throw error;
      outage = error;
    }
    return this.#resolve(parentOf(key), outage);
  }

  #stale(key: string, { segment, staleAt = 0, failedAt }: Entry): Found | Promise<Found> {
    const now = performance.now();
    if (!this.#store.available || now - failedAt < RETRY_MS) return segment;
    if (this.#loads.size >= MAX_LOADS && !this.#loads.has(key)) return segment;
    const { inBackground, result } = this.#load(key, now - staleAt < STALE_GRACE_MS || failedAt > staleAt);
    if (inBackground) return segment;
    return result.then(
      (fresh) => fresh ?? this.#resolve(parentOf(key), undefined),
      () => segment,
    );
  }

  #load(key: string, inBackground: boolean): Load {
    const running = this.#loads.get(key);
    if (running) return running;
    if (this.#loads.size >= MAX_LOADS) {
      throw new BidsieveError(
        'overloaded',
        `${MAX_LOADS} segments are being loaded already. Try again.`,
        503,
      );
    }
    const load: Load = { result: this.#read(key, inBackground), inBackground, staleAt: undefined };
    this.#loads.set(key, load);
    this.counts.loads++;
    load.result.then(
      (segment) => this.#loaded(key, load, segment),
      () => this.#failed(key, load),
    );
    return load;
  }

  async #read(key: string, inBackground: boolean): Promise<Found> {
    const record = await this.#store.get(key);
    if (!record) return undefined;
    const { id, source, updatedAt, knowledge } = record;
    return { id, source, updatedAt, table: await this.#compile(record, inBackground), knowledge };
  }

  #loaded(key: string, load: Load, segment: Found): void {
    if (this.#loads.get(key) !== load) return;
    this.#loads.delete(key);
    if (!segment) {
      this.#entries.delete(key);
      if (load.staleAt === undefined) this.#absent.set(key, true);
      return;
    }
    // Even if it has changed again it is newer than what we had, and a busy segment never stops changing.
    this.#keep(key, segment, load.staleAt);
    if (load.staleAt !== undefined) this.#changed(key);
  }

  #failed(key: string, load: Load): void {
    this.counts.failedLoads++;
    if (this.#loads.get(key) !== load) return;
    this.#loads.delete(key);
    const entry = this.#entries.peek(key);
    if (entry) entry.failedAt = performance.now();
  }

  #keep(key: string, segment: CachedSegment, staleAt: number | undefined): void {
    this.#entries.set(key, { segment, staleAt, failedAt: -Infinity });
  }

  /** A load that has begun is forgotten too, so that what it read before a write is not kept. */
  #forget(key: string): void {
    this.#entries.delete(key);
    this.#absent.delete(key);
    this.#loads.delete(key);
  }

  #changed(key: string): void {
    const now = performance.now();
    const load = this.#loads.get(key);
    const entry = this.#entries.peek(key);
    const writes = this.#writes.get(key);
    this.#absent.delete(key);
    if (load) load.staleAt ??= now;
    if (entry) entry.staleAt ??= now;
    if (writes) for (const heard of writes) heard.changes++;
    else if (entry && this.#loads.size < MAX_EAGER_LOADS) this.#load(key, true);
  }

  #allChanged(): void {
    const now = performance.now();
    this.#absent.clear();
    for (const load of this.#loads.values()) load.staleAt ??= now;
    for (const entry of this.#entries.values()) {
      entry.staleAt ??= now;
      entry.failedAt = -Infinity;
    }
    for (const writes of this.#writes.values()) for (const heard of writes) heard.changes++;
  }
}

/** The next id in `lineage`, without building the list. */
function parentOf(key: string): string | undefined {
  const end = key.lastIndexOf('|');
  if (end > 0) return key.slice(0, end);
  return key === ROOT_SEGMENT ? undefined : ROOT_SEGMENT;
}

function keyBytes(key: string): number {
  return ENTRY_BYTES + 2 * key.length;
}

function segmentBytes({ id, table, knowledge }: CachedSegment): number {
  return keyBytes(id) + tableBytes(table) + (knowledge ? 2 * JSON.stringify(knowledge).length : 0);
}
