import { keyOf } from '../../market/ids.js';
import { FEATURE_BYTES, MAX_FEATURE_VALUES, VALUES_KEPT_AT_ONCE } from '../limits.js';

/** The codes under this one are no value's. */
const FIRST_CODE = 2;
/** What a kept value takes beside its text: its place in a map, and in the finished log. */
const VALUE_OVERHEAD = 128;
const SEEN_SLOTS = 2 ** 20;

/** The memory that the values of all features share. */
export class ValueBudget {
  #bytes = 0;
  /** The codes of values that were turned away. A later one may take an earlier one's slot. */
  #seen: Uint32Array | undefined;

  /**
   * Whether a feature that has `kept` values may keep one more. Past its first values, only one that comes again
   * is kept, so that ids do not crowd out the pages that recur.
   */
  admits(text: string, code: number, kept: number): boolean {
    const bytes = this.#bytes + VALUE_OVERHEAD + 2 * text.length;
    if (kept >= MAX_FEATURE_VALUES || bytes > FEATURE_BYTES) return false;
    if (kept >= VALUES_KEPT_AT_ONCE || bytes > FEATURE_BYTES / 2) {
      const seen = (this.#seen ??= new Uint32Array(SEEN_SLOTS));
      const isNew = seen[code % SEEN_SLOTS] !== code;
      seen[code % SEEN_SLOTS] = code;
      if (isNew) return false;
    }
    this.#bytes = bytes;
    return true;
  }
}

/**
 * The values of one feature. An auction holds a value as its code, a 32-bit hash, whether or not the text is kept.
 * So a value that is kept only once it recurs also counts in its first auction.
 */
export class FeatureValues {
  /** The first spelling of each kept value, by its code. */
  readonly kept = new Map<number, string>();
  readonly #budget: ValueBudget;
  readonly #seed: number;
  /** The rows of an auction repeat its value. */
  #latestText = '';
  #latestCode = 0;

  constructor(name: string, budget: ValueBudget) {
    this.#budget = budget;
    this.#seed = hashOf(keyOf(name), 0x811c9dc5);
  }

  /** No two kept values share a code. */
  codeOf(text: string): number {
    if (text === this.#latestText) return this.#latestCode;
    const key = keyOf(text);
    let code = hashOf(key, this.#seed);
    while (code < FIRST_CODE || this.#isTaken(code, text, key)) code = (code + 1) >>> 0;
    this.#latestText = text;
    return (this.#latestCode = code);
  }

  /** Call once for each auction that has the value. */
  offer(text: string, code: number): void {
    if (this.kept.has(code) || !this.#budget.admits(text, code, this.kept.size)) return;
    // A copy, since a slice of a longer text would keep all of that alive.
    this.kept.set(code, structuredClone(text));
  }

  #isTaken(code: number, text: string, key: string): boolean {
    const other = this.kept.get(code);
    return other !== undefined && other !== text && keyOf(other) !== key;
  }
}

function hashOf(text: string, seed: number): number {
  let hash = seed;
  for (let i = 0; i < text.length; i++) {
    hash = Math.imul(hash ^ text.charCodeAt(i), 0x85ebca6b);
    hash ^= hash >>> 15;
  }
  return hash >>> 0;
}
