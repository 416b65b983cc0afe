import { LRUCache } from 'lru-cache';
import { BidsieveError } from '../../errors.js';
import type { Knowledge } from '../../learning/segment-state.js';
import { foldCase, lineage, ROOT_SEGMENT } from '../../market/ids.js';
import { tableBytes, type SurvivalTable } from '../../market/table.js';
import { unavailable } from '../errors.js';
import { aliasesOf, plainKey } from './aliases.js';
import type { LearnedFacts, SegmentSummary } from './segment-records.js';
import type { SegmentHead, SegmentStore } from './segment-store.js';

/** A changed table is replaced in the background. One that waited longer than this is reloaded before use. */
const STALE_GRACE_MS = 500;
const RETRY_MS = 1_000;
/** Past this many loads at once, a changed table is reloaded only when it is next asked for. */
const MAX_EAGER_LOADS = 16;
const MAX_LOADS = 4_096;
/** The share of the cache that remembers which ids have no market. */
const ABSENT_SHARE = 1 / 8;
const ENTRY_BYTES = 256;

export interface CachedSegment extends SegmentSummary, LearnedFacts {
  /** Differs for each write of the segment. */
  readonly version: string;
  /** Of learned segments, only those whose own table is in use have it. */
  readonly table?: SurvivalTable | undefined;
  readonly knowledge?: Knowledge | undefined;
}

/** Reads and compiles a segment. `inBackground` says that no auction is waiting for it. */
export type LoadSegment = (head: SegmentHead, inBackground: boolean) => Promise<CachedSegment | undefined>;

interface CacheEntry {
  readonly segment: CachedSegment;
  /** When the store first said that it has changed. */
  staleAt: number | undefined;
  failedAt: number;
}

interface Load {
  readonly result: Promise<CachedSegment | undefined>;
  readonly inBackground: boolean;
  /** Set when a write has made what it reads too old to keep. */
  isOvertaken: boolean;
  /** When the store said, during the load, that the segment has changed again. */
  staleAt: number | undefined;
}

type Found = CachedSegment | undefined;

/** Compiled tables by segment, bounded in bytes, and kept in step with the store. */
export class TableCache {
  readonly counts = { hits: 0, misses: 0, loads: 0, failedLoads: 0, evictions: 0 };
  readonly #store: SegmentStore;
  readonly #loadSegment: LoadSegment;
  readonly #entries: LRUCache<string, CacheEntry>;
  readonly #absent: LRUCache<string, true>;
  readonly #loads = new Map<string, Load>();
  /** How many writes of this process are under way, by key. Each reloads its segment when it ends. */
  readonly #writes = new Map<string, number>();

  constructor(store: SegmentStore, loadSegment: LoadSegment, maxBytes: number) {
    this.#store = store;
    this.#loadSegment = loadSegment;
    this.#entries = new LRUCache({
      maxSize: Math.ceil(maxBytes * (1 - ABSENT_SHARE)),
      sizeCalculation: ({ segment }, key) => Math.ceil(keyBytes(key) + segmentBytes(segment)),
      dispose: (_entry, _key, why) => void (why === 'evict' && this.counts.evictions++),
    });
    this.#absent = new LRUCache({
      maxSize: Math.ceil(maxBytes * ABSENT_SHARE),
      sizeCalculation: (_true, key) => keyBytes(key),
    });
    store.watch((keys) => {
      if (keys === 'all') return this.#allChanged();
      for (const key of new Set([...keys, ...keys.flatMap(aliasesOf)])) this.#changed(key);
    });
  }

  get size(): number {
    return this.#entries.size;
  }

  get bytes(): number {
    return this.#entries.calculatedSize + this.#absent.calculatedSize;
  }

  /** The segment, or else its nearest ancestor that is listed. It is a promise only after a miss. */
  resolve(id: string): Found | Promise<Found> {
    const key = foldCase(id);
    const found = this.#resolve(key, key, undefined);
    if (found instanceof Promise) this.counts.misses++;
    else this.counts.hits++;
    return found;
  }

  /** What is cached under this id, however stale. */
  peek(id: string): Found {
    return this.#entries.peek(foldCase(id))?.segment;
  }

  /** The listed ancestors of an id, the nearest first. Those that cannot be read are left out. */
  ancestorsOf(id: string): CachedSegment[] | Promise<CachedSegment[]> {
    const found = lineage(foldCase(id))
      .slice(1)
      .map((key) => this.#resolve(key, key, undefined));
    if (!found.some((one) => one instanceof Promise)) return distinctSegments(found as Found[]);
    return Promise.all(found.map((one) => Promise.resolve(one).catch(ignoreUnreadable))).then(
      distinctSegments,
    );
  }

  /** Runs a write to the store, and resolves once lookups see it. `segmentOf` gives what it stored. */
  async write<Result>(
    id: string,
    write: () => Promise<Result>,
    segmentOf: (result: Result) => Found,
  ): Promise<Result> {
    const key = foldCase(id);
    this.#writes.set(key, (this.#writes.get(key) ?? 0) + 1);
    try {
      const result = await write();
      await this.catchUp(id, segmentOf(result));
      return result;
    } finally {
      const others = (this.#writes.get(key) ?? 1) - 1;
      if (others > 0) this.#writes.set(key, others);
      else this.#writes.delete(key);
    }
  }

  /**
   * Resolves once lookups see a write that has just been made, without waiting for the store to tell of it.
   * The store is asked even if the table is at hand in `written`, since another write may have followed.
   */
  async catchUp(id: string, written?: CachedSegment): Promise<void> {
    const key = foldCase(id);
    await Promise.all([this.#reload(key, written), ...aliasesOf(key).map((alias) => this.#reload(alias))]);
  }

  /** Resolves once no load is running. */
  async settled(): Promise<void> {
    while (this.#loads.size > 0)
      await Promise.allSettled([...this.#loads.values()].map(({ result }) => result));
  }

  async #reload(key: string, written?: CachedSegment): Promise<void> {
    const running = this.#loads.get(key);
    if (running) running.isOvertaken = true;
    this.#loads.delete(key);
    this.#absent.delete(key);
    if (!written && !this.#entries.has(key)) return;
    try {
      let load: Load;
      do await (load = this.#load(key, true, written)).result;
      while (load.isOvertaken);
    } catch {
      if (written) this.#keep(key, written, performance.now());
      else this.#entries.delete(key);
    }
  }

  /**
   * Each level is tried as it was spelt, and then in its plain spelling. `outage` is set once a level could not be
   * read: from there on, only what is cached can serve.
   */
  #resolve(key: string, level: string, outage: BidsieveError | undefined): Found | Promise<Found> {
    const entry = this.#entries.get(key);
    if (entry) return entry.staleAt === undefined || outage ? entry.segment : this.#stale(key, level, entry);
    if (outage || this.#absent.get(key)) return this.#resolveAfter(key, level, outage);
    if (this.#store.available) return this.#miss(key, level);
    const cause = 'The store cannot be reached, and neither this segment nor an ancestor is cached.';
    return this.#resolveAfter(key, level, unavailable(cause));
  }

  #resolveAfter(key: string, level: string, outage: BidsieveError | undefined): Found | Promise<Found> {
    const plain = key === level ? plainKey(key) : key;
    if (plain !== key) return this.#resolve(plain, level, outage);
    const parent = parentOf(level);
    return parent === undefined ? outage && Promise.reject(outage) : this.#resolve(parent, parent, outage);
  }

  async #miss(key: string, level: string): Promise<Found> {
    let outage: BidsieveError | undefined;
    try {
      const segment = await this.#load(key, false).result;
      if (segment) return segment;
    } catch (error) {
      if (!(error instanceof BidsieveError) || error.code !== 'store_unavailable') throw error;
      outage = error;
    }
    return this.#resolveAfter(key, level, outage);
  }

  #stale(key: string, level: string, { segment, staleAt = 0, failedAt }: CacheEntry): Found | Promise<Found> {
    const now = performance.now();
    if (!this.#store.available || now - failedAt < RETRY_MS) return segment;
    if (this.#loads.size >= MAX_LOADS && !this.#loads.has(key)) return segment;
    const { inBackground, result } = this.#load(key, now - staleAt < STALE_GRACE_MS || failedAt > staleAt);
    if (inBackground) return segment;
    return result.then(
      (fresh) => fresh ?? this.#resolveAfter(key, level, undefined),
      () => segment,
    );
  }

  #load(key: string, inBackground: boolean, written?: CachedSegment): Load {
    const running = this.#loads.get(key);
    if (running) return running;
    if (this.#loads.size >= MAX_LOADS) {
      throw new BidsieveError(
        'overloaded',
        `${MAX_LOADS} segments are being loaded already. Try again.`,
        503,
      );
    }
    const result = this.#read(key, inBackground, written);
    const load: Load = { result, inBackground, isOvertaken: false, staleAt: undefined };
    this.#loads.set(key, load);
    this.counts.loads++;
    result.then(
      (segment) => this.#loaded(key, load, segment),
      () => this.#failed(key, load),
    );
    return load;
  }

  async #read(key: string, inBackground: boolean, written: Found): Promise<Found> {
    const head = await this.#store.find(key);
    if (!head) return undefined;
    const known = [written, this.#entries.peek(key)?.segment].find(
      (segment) => segment?.version === head.version,
    );
    return known ?? this.#loadSegment(head, inBackground);
  }

  #loaded(key: string, load: Load, segment: Found): void {
    if (load.isOvertaken) return;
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
    if (load.isOvertaken) return;
    this.#loads.delete(key);
    const entry = this.#entries.peek(key);
    if (entry) entry.failedAt = performance.now();
  }

  #keep(key: string, segment: CachedSegment, staleAt: number | undefined): void {
    this.#entries.set(key, { segment, staleAt, failedAt: -Infinity });
  }

  #changed(key: string): void {
    const now = performance.now();
    const load = this.#loads.get(key);
    const entry = this.#entries.peek(key);
    this.#absent.delete(key);
    if (load) load.staleAt ??= now;
    if (entry) entry.staleAt ??= now;
    if (entry && !this.#writes.has(key) && this.#loads.size < MAX_EAGER_LOADS) this.#load(key, true);
  }

  #allChanged(): void {
    const now = performance.now();
    this.#absent.clear();
    for (const load of this.#loads.values()) load.staleAt ??= now;
    for (const entry of this.#entries.values()) {
      entry.staleAt ??= now;
      entry.failedAt = -Infinity;
    }
  }
}

function parentOf(key: string): string | undefined {
  const end = key.lastIndexOf('|');
  if (end > 0) return key.slice(0, end);
  return key === ROOT_SEGMENT ? undefined : ROOT_SEGMENT;
}

/** An id that is not listed has given its own nearest ancestor. */
function distinctSegments(found: readonly Found[]): CachedSegment[] {
  return found.filter((one, i): one is CachedSegment => one !== undefined && one.id !== found[i + 1]?.id);
}

/** For `catch`: a segment can do without an ancestor that is damaged, too new or out of reach. */
export function ignoreUnreadable(error: unknown): undefined {
  if (error instanceof BidsieveError && error.code.startsWith('store_')) return undefined;
  throw error;
}

function keyBytes(key: string): number {
  return ENTRY_BYTES + 2 * key.length;
}

function segmentBytes({ id, table, knowledge }: CachedSegment): number {
  return (
    keyBytes(id) + (table ? tableBytes(table) : 0) + (knowledge ? 2 * JSON.stringify(knowledge).length : 0)
  );
}
