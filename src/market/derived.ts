import { LRUCache } from 'lru-cache';
import type { SurvivalTable } from './table.js';

const DERIVED_BYTES = 64 * 2 ** 20;

export interface Derived {
  readonly bytes: number;
}

// Keyed by `table.key`, so that a worker which is sent the same table again finds its earlier work.
const cache = new LRUCache<string, Derived>({
  maxSize: DERIVED_BYTES,
  sizeCalculation: ({ bytes }) => bytes,
});

/** What only some requests need of a table: computed on first use, and kept in a cache of bounded size. */
export function derived<T extends Derived>(table: SurvivalTable, name: string, derive: () => T): T {
  const key = table.key + name;
  let value = cache.get(key) as T | undefined;
  if (value === undefined) cache.set(key, (value = derive()));
  return value;
}
