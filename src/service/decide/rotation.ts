import { LRUCache } from 'lru-cache';
import { distinct, keyOf } from '../../market/ids.js';
import type { Random } from '../../random.js';

const REMEMBERED_LISTS = 50_000;

/**
 * Lets bidders take turns. Each segment's list of candidates has its own place in the round, so that
 * other traffic cannot make it skip anyone. A list not seen before starts at a random place.
 */
export class Rotation {
  readonly #places = new LRUCache<number, number>({ max: REMEMBERED_LISTS });
  readonly #random: Random;

  constructor(random: Random) {
    this.#random = random;
  }

  next(
    segment: string,
    eligible: readonly string[],
    required: readonly string[],
    capacity: number,
  ): string[] {
    const keys = new Set<string>();
    const chosen = distinct(required, keys);
    const candidates = distinct(eligible, keys);
    const slots = capacity - chosen.length;
    if (slots >= candidates.length) return [...chosen, ...candidates];

    let list = hash(keyOf(segment), 0);
    for (const key of keys) list = hash(key, list);
    const place = this.#places.get(list) ?? Math.floor(this.#random() * candidates.length);
    this.#places.set(list, (place + slots) % candidates.length);
    for (let slot = 0; slot < slots; slot++) chosen.push(candidates[(place + slot) % candidates.length]);
    return chosen;
  }
}

/** FNV-1a, continued from `state`. */
function hash(text: string, state: number): number {
  for (let i = 0; i < text.length; i++) state = Math.imul(state ^ text.charCodeAt(i), 0x01000193);
  return Math.imul(state ^ 0xffff, 0x01000193);
}
