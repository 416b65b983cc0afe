// What the cache remembers of each key, bounded in bytes: a segment, or that there is none.
import { LRUCache } from 'lru-cache';
import { foldCase, ROOT_SEGMENT } from '../../market/ids.js';
import { tableBytes } from '../../market/table.js';
import { plainKey } from './aliases.js';
import type { LearnedFacts, SegmentSummary } from './segment-records.js';
import type { CompiledMarket } from './table-records.js';

/** The share of the cache that remembers which ids have no market. */
const ABSENT_SHARE = 1 / 8;
const ENTRY_BYTES = 256;
const KNOWLEDGE_BYTES_A_BIDDER = 32;

/** Of learned segments, only those whose own table is in use have one. */
export interface CachedSegment extends SegmentSummary, LearnedFacts, Partial<CompiledMarket> {
  /** Differs for each write of the segment. */
  readonly version: string;
  /** The `version` that last wrote its market. */
  readonly marketVersion: string;
}

/** A lookup tries each `level` of an id under two keys: as it was spelt, and then in its plain spelling. */
export interface Step {
  readonly key: string;
  readonly level: string;
}

/** The time between two reports that anything may have changed. Ending it makes all its entries stale at once. */
export interface Epoch {
  endedAt: number | undefined;
}

export interface CacheEntry {
  readonly segment: CachedSegment | undefined;
  /** `stepAfter` this key, worked out once. */
  readonly next: Step | undefined;
  /** In which it was read. */
  readonly epoch: Epoch;
  /** When the store first said that this key has changed. */
  changedAt: number | undefined;
  failedAt: number;
}

export class CacheEntries {
  epoch: Epoch = { endedAt: undefined };
  readonly #listed: LRUCache<string, CacheEntry>;
  /** Apart, so that unknown ids never push out a segment. */
  readonly #absent: LRUCache<string, CacheEntry>;

  constructor(maxBytes: number, onEviction: () => void) {
    const sizeCalculation = ({ segment }: CacheEntry, key: string): number =>
      Math.ceil(keyBytes(key) + (segment ? segmentBytes(segment) : 0));
    this.#listed = new LRUCache({
      maxSize: Math.ceil(maxBytes * (1 - ABSENT_SHARE)),
      sizeCalculation,
      dispose: (_entry, _key, why) => void (why === 'evict' && onEviction()),
    });
    this.#absent = new LRUCache({ maxSize: Math.ceil(maxBytes * ABSENT_SHARE), sizeCalculation });
  }

  /** The number of segments. */
  get size(): number {
    return this.#listed.size;
  }

  get bytes(): number {
    return this.#listed.calculatedSize + this.#absent.calculatedSize;
  }

  get(key: string): CacheEntry | undefined {
    return this.#listed.get(key) ?? this.#absent.get(key);
  }

  /** Like `get`, but it does not count as a use. */
  peek(key: string): CacheEntry | undefined {
    return this.#listed.peek(key) ?? this.#absent.peek(key);
  }

  set(key: string, segment: CachedSegment | undefined, epoch: Epoch, changedAt: number | undefined): void {
    const [home, other] = segment ? [this.#listed, this.#absent] : [this.#absent, this.#listed];
    const next = stepAfter({ key, level: key }, segment);
    other.delete(key);
    home.set(key, { segment, next, epoch, changedAt, failedAt: -Infinity });
  }

  delete(key: string): void {
    this.#listed.delete(key);
    this.#absent.delete(key);
  }

  endEpoch(): void {
    this.epoch.endedAt = performance.now();
    this.epoch = { endedAt: undefined };
  }
}

/** Since when an entry may be out of date. */
export function staleSince({ changedAt, epoch: { endedAt } }: CacheEntry): number | undefined {
  return endedAt === undefined ? changedAt : Math.min(endedAt, changedAt ?? Infinity);
}

/** Where a lookup goes on from a step at which it found `segment`, or nothing. */
export function stepAfter({ key, level }: Step, segment: CachedSegment | undefined): Step | undefined {
  const plain = !segment && key === level ? plainKey(key) : key;
  if (plain !== key) return { key: plain, level };
  const parent = parentOf(segment ? foldCase(learnedId(segment)) : level);
  return parent === undefined ? undefined : { key: parent, level: parent };
}

/** The id under which the model has learned a segment. */
export function learnedId({ id, learnedAs }: Pick<CachedSegment, 'id' | 'learnedAs'>): string {
  return learnedAs ?? id;
}

function parentOf(key: string): string | undefined {
  const end = key.lastIndexOf('|');
  if (end > 0) return key.slice(0, end);
  return key === ROOT_SEGMENT ? undefined : ROOT_SEGMENT;
}

function keyBytes(key: string): number {
  return ENTRY_BYTES + 2 * key.length;
}

function segmentBytes({ id, table, knowledge }: CachedSegment): number {
  if (!table) return keyBytes(id);
  return keyBytes(id) + tableBytes(table) + (knowledge ? KNOWLEDGE_BYTES_A_BIDDER * table.ids.length : 0);
}
