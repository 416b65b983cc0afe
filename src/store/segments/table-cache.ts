// Finds the listed segments on a request's path, from memory whenever it can.
import { BidsieveError } from '../../errors.js';
import { foldCase } from '../../market/ids.js';
import { unavailable } from '../errors.js';
import { aliasesOf } from './aliases.js';
import {
  CacheEntries,
  staleSince,
  stepAfter,
  type CachedSegment,
  type CacheEntry,
  type Step,
} from './cache-entries.js';
import { CacheLoads, type LoadSegment } from './cache-loads.js';
import type { SegmentStore } from './segment-store.js';

export type { CachedSegment };

/** A changed segment is replaced in the background. One that waited longer than this is reloaded before use. */
const STALE_GRACE_MS = 500;
const RETRY_MS = 1_000;
/** A miss reads this many steps of its path at once. */
const STEPS_AHEAD = 8;

type Found = CachedSegment | undefined;
type Path = CachedSegment[];
type Counts = Record<'hits' | 'misses' | 'loads' | 'failedLoads' | 'evictions', number>;

/** Segments and their compiled tables, bounded in bytes, and kept in step with the store. */
export class TableCache {
  readonly #counts = { hits: 0, misses: 0, evictions: 0 };
  readonly #store: SegmentStore;
  readonly #entries: CacheEntries;
  readonly #loads: CacheLoads;

  constructor(store: SegmentStore, loadSegment: LoadSegment, maxBytes: number) {
    this.#store = store;
    this.#entries = new CacheEntries(maxBytes, () => this.#counts.evictions++);
    this.#loads = new CacheLoads(store, this.#entries, loadSegment);
  }

  get counts(): Counts {
    return { ...this.#counts, ...this.#loads.counts };
  }

  get size(): number {
    return this.#entries.size;
  }

  get bytes(): number {
    return this.#entries.bytes;
  }

  /**
   * The nearest listed segment of an id, and then the listed ancestors of that, less those that cannot be read. A
   * nearest segment that answers as it is comes alone. It is a promise only after a miss.
   */
  pathOf(id: string): Path | Promise<Path> {
    const key = foldCase(id);
    const path = this.#walk({ key, level: key }, [], undefined);
    if (path instanceof Promise) this.#counts.misses++;
    else this.#counts.hits++;
    return path;
  }

  /** The segment, or else its nearest ancestor that is listed. */
  resolve(id: string): Found | Promise<Found> {
    const path = this.pathOf(id);
    return path instanceof Promise ? path.then((found) => found.at(0)) : path.at(0);
  }

  /** What is cached under this id, however stale. */
  peek(id: string): Found {
    return this.#entries.peek(foldCase(id))?.segment;
  }

  /** Runs a write to the store, and resolves once lookups see it. `segmentOf` gives what it stored. */
  write<Result>(
    id: string,
    write: () => Promise<Result>,
    segmentOf: (result: Result) => Found,
  ): Promise<Result> {
    return this.#loads.whileWriting(foldCase(id), async () => {
      const result = await write();
      await this.catchUp(id, segmentOf(result));
      return result;
    });
  }

  /**
   * Resolves once lookups see a write that has just been made, without waiting for the store to tell of it.
   * The store is asked even if the table is at hand in `written`, since another write may have followed.
   */
  async catchUp(id: string, written?: CachedSegment): Promise<void> {
    const key = foldCase(id);
    const loads = this.#loads;
    await Promise.all([loads.reload(key, written), ...aliasesOf(key).map((alias) => loads.reload(alias))]);
  }

  /** Resolves once no load is running. */
  settled(): Promise<void> {
    return this.#loads.settled();
  }

  /** `outage` is set once a step could not be read: from there on, only what is cached can serve. */
  #walk(from: Step | undefined, path: Path, outage: BidsieveError | undefined): Path | Promise<Path> {
    for (let step = from; step;) {
      const entry = this.#entries.get(step.key);
      if (!entry && !outage && !this.#store.available)
        outage = unavailable(
          'The store cannot be reached, and neither this segment nor an ancestor is cached.',
        );
      if (!outage && !(entry && this.#canServe(step.key, entry))) return this.#miss(step, entry, path);
      if (entry?.segment && isWholeWith(entry.segment, path)) return path;
      step = entry && step.key === step.level ? entry.next : stepAfter(step, entry?.segment);
    }
    return outage && path.length === 0 ? Promise.reject(outage) : path;
  }

  /** Whether a request may use an entry without waiting. It starts to reload a stale one. */
  #canServe(key: string, entry: CacheEntry): boolean {
    const staleAt = staleSince(entry);
    if (staleAt === undefined) return true;
    const now = performance.now();
    if (!this.#store.available || now - entry.failedAt < RETRY_MS || !this.#loads.hasRoomFor(key))
      return true;
    return this.#loads.start(key, now - staleAt < STALE_GRACE_MS || entry.failedAt > staleAt).inBackground;
  }

  async #miss(step: Step, stale: CacheEntry | undefined, path: Path): Promise<Path> {
    const { result } = this.#loads.start(step.key, false);
    this.#readAhead(step);
    let segment = stale?.segment;
    let outage: BidsieveError | undefined;
    try {
      segment = await result;
    } catch (error) {
      if (error instanceof BidsieveError && error.code === 'store_unavailable') outage = error;
      else if (path.length > 0) ignoreUnreadable(error);
      else if (!stale) throw error;
    }
    if (segment && isWholeWith(segment, path)) return path;
    return this.#walk(stepAfter(step, segment), path, outage);
  }

  /** Starts the loads that the steps after this one will need, so that they all share a read. */
  #readAhead(from: Step): void {
    let step = stepAfter(from, undefined);
    for (let left = STEPS_AHEAD; step && left > 0; left--) {
      const entry = this.#entries.peek(step.key);
      if (entry) this.#canServe(step.key, entry);
      else if (this.#loads.hasRoomFor(step.key)) this.#loads.start(step.key, false);
      step = stepAfter(step, entry?.segment);
    }
  }
}

/** Adds a segment to the path, and says whether that ends it. */
function isWholeWith(segment: CachedSegment, path: Path): boolean {
  // It was stored, or learned in format 1 and has had no auction since.
  return path.push(segment) === 1 && !segment.traffic;
}

/** For `catch`: a segment can do without an ancestor that is damaged, too new or out of reach. */
export function ignoreUnreadable(error: unknown): undefined {
  if (error instanceof BidsieveError && error.code.startsWith('store_')) return undefined;
  throw error;
}
