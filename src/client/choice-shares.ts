import { LRUCache } from 'lru-cache';
import { keyOf } from '../market/ids.js';

const MAX_GROUPS = 10_000;
const MAX_BYTES = 16 * 2 ** 20;
const BYTES_A_BIDDER = 200;
/** Every answer updates each bidder of its group, so the least chosen make room past this many. */
const MAX_BIDDERS = 64;
/** A share is a mean over about this many of the latest answers. */
const WINDOW = 32;

/** Each pair is for the requests in which no signal was true for the bidder, and those in which one was. */
interface Tally {
  readonly id: string;
  readonly answers: [number, number];
  readonly shares: [number, number];
}

/** How often the service has lately chosen each bidder, for the groups of requests that were used most recently. */
export class ChoiceShares {
  readonly #groups = new LRUCache<string, Map<string, Tally>>({ max: MAX_GROUPS, maxSize: MAX_BYTES });

  /** `signalled` has the keys of the bidders for which a signal was true. */
  add(group: string, chosen: readonly string[], signalled: ReadonlySet<string>): void {
    let tallies = this.#groups.get(group) ?? new Map<string, Tally>();
    const known = tallies.size;
    const keys = new Set<string>();
    for (const id of chosen.slice(0, MAX_BIDDERS)) {
      const key = keyOf(id);
      keys.add(key);
      if (!tallies.has(key)) tallies.set(key, { id, answers: [0, 0], shares: [0, 0] });
    }
    for (const [key, { answers, shares }] of tallies) {
      const side = Number(signalled.has(key));
      answers[side] = Math.min(answers[side] + 1, WINDOW);
      // As if after one answer without it, so that a bidder chosen once does not outrank the regulars.
      shares[side] += (Number(keys.has(key)) - shares[side]) / (answers[side] + 1);
    }
    if (tallies.size === known) return;

    // A new Map, since the cache keeps the old size of a value that it already holds.
    const ranked = [...tallies].sort(([, a], [, b]) => Math.max(...b.shares) - Math.max(...a.shares));
    tallies = new Map(ranked.slice(0, MAX_BIDDERS));
    let size = BYTES_A_BIDDER + 2 * group.length;
    for (const key of tallies.keys()) size += BYTES_A_BIDDER + 4 * key.length;
    this.#groups.set(group, tallies, { size });
  }

  /** Each bidder's share for a request with these signals, by its key. */
  of(group: string, signalled: ReadonlySet<string>): Map<string, { id: string; share: number }> {
    const found = new Map<string, { id: string; share: number }>();
    for (const [key, { id, answers, shares }] of this.#groups.get(group) ?? []) {
      // A signal rarely makes a bidder worth less, so the share without one stands in until one is seen.
      found.set(key, { id, share: shares[Number(signalled.has(key) && answers[1] > 0)] });
    }
    return found;
  }
}
