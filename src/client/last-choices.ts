import { LRUCache } from 'lru-cache';
import { distinct, keyOf } from '../market/ids.js';

const MAX_SEGMENTS = 10_000;
const MAX_BYTES = 16 * 2 ** 20;
const BYTES_A_STRING = 32;

/** What the service answered for one auction. */
export interface Answered {
  readonly bidders: readonly string[];
  readonly reason: string;
  readonly hasExplored: boolean;
}

/** The service's last choice on merit, for the segments that were used most recently. */
export class LastChoices {
  readonly #choices = new LRUCache<string, readonly string[]>({
    max: MAX_SEGMENTS,
    maxSize: MAX_BYTES,
    sizeCalculation: (bidders, segment) => bidders.reduce((sum, id) => sum + bytesOf(id), bytesOf(segment)),
  });

  remember(segment: string, { bidders, reason, hasExplored }: Answered, required?: readonly string[]): void {
    if (reason !== 'optimized' || hasExplored || bidders.length === 0) return;
    // The required bidders were the caller's choice, so they rank last.
    const ranked = required
      ? distinct([...distinct(bidders, new Set(required.map(keyOf))), ...bidders])
      : [...bidders];
    this.#choices.set(keyOf(segment), ranked);
  }

  of(segment: string): readonly string[] {
    return this.#choices.get(keyOf(segment)) ?? [];
  }
}

const bytesOf = (text: string): number => BYTES_A_STRING + 2 * text.length;
