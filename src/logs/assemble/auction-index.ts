import { keyOf } from '../../market/ids.js';
import { NumberColumn } from './number-column.js';

/** The level of a segment id whose value is blank, as for a bid request that lacks the field. */
export const BLANK_LEVEL = 'unknown';

const FIRST_SLOTS = 64;
const MOST_LOAD = 0.75;

/**
 * Finds a row's auction by its id, ad unit and segment.
 *
 * Ids are kept as 64-bit hashes in an open-addressed table: a Map of strings would stop at 16 million
 * entries and cost more the longer the ids. Ten million auctions share a hash three times in a million runs.
 */
export class AuctionIndex {
  count = 0;
  /** If `numberOf` has just made an auction whose id names an earlier one in another ad unit or segment: that one. */
  splitFrom = -1;
  /** How many auctions `addAgain` has made. */
  again = 0;
  readonly segmentOf = new NumberColumn(Uint32Array);
  readonly #low = new NumberColumn(Int32Array);
  readonly #high = new NumberColumn(Int32Array);
  readonly #unitOf = new NumberColumn(Int32Array);
  readonly #segments: readonly string[];
  /**
   * Two numbers a slot: an entry, and the hash that placed it, which spares probing and growing a look at
   * the columns. An entry is an auction's number plus 1. Positive, it is placed by its id alone; negative, by
   * all that names it.
   */
  #slots = new Int32Array(2 * FIRST_SLOTS);
  #used = 0;

  constructor(segments: readonly string[]) {
    this.#segments = segments;
  }

  /** The auction with this id, which is new if it equals `count` before the call. */
  numberOf(id: string, unit: string, segment: number): number {
    const fresh = this.count;
    this.splitFrom = -1;
    let low = 0x811c9dc5;
    let high = 0x9e3779b9;
    for (let i = 0; i < id.length; i++) {
      const code = id.charCodeAt(i);
      low = Math.imul(low ^ code, 0x85ebca6b);
      low ^= low >>> 15;
      high = Math.imul(high ^ code, 0xc2b2ae35) + low;
      high ^= high >>> 13;
    }
    this.#low.set(fresh, low);
    // The lowest bit marks an auction that has an id.
    this.#high.set(fresh, high | 1);
    this.#unitOf.set(fresh, hashUnit(unit));
    this.segmentOf.set(fresh, segment);
    const auction = this.find(fresh, true);
    if (auction === fresh) this.count++;
    return auction;
  }

  /** A new auction that is complete as it stands, so no row will look for it. */
  add(segment: number): number {
    this.#high.set(this.count, 0);
    this.segmentOf.set(this.count, segment);
    return this.count++;
  }

  /** A new auction with the id, ad unit and segment of this one. No row will find it, but `find` tells them alike. */
  addAgain(auction: number): number {
    for (const column of [this.#low, this.#high, this.#unitOf, this.segmentOf]) {
      column.set(this.count, column.get(auction));
    }
    this.again++;
    return this.count++;
  }

  hasId(auction: number): boolean {
    return this.#high.get(auction) !== 0;
  }

  sameUnit(a: number, b: number): boolean {
    return this.#unitOf.get(a) === this.#unitOf.get(b);
  }

  /** A number that is as good as random, and depends only on the auction's id. */
  hashOf(auction: number): number {
    return this.#low.get(auction);
  }

  /** From here on, no id finds an earlier auction. */
  forget(): void {
    this.#slots = new Int32Array(2 * FIRST_SLOTS);
    this.#used = 0;
  }

  /**
   * The auction in the table that `auction` is the same as, or else `auction`, which is then entered.
   * If `loosely`, a blank ad unit or segment value matches a filled one, as on the row of a no-bid.
   */
  find(auction: number, loosely = false): number {
    if (this.#high.get(auction) === 0) return auction;
    if (this.#used >= (MOST_LOAD * this.#slots.length) / 2) this.#grow();
    const first = this.#probe(auction, 1);
    if (first === auction || this.#samePlace(first, auction)) return first;
    if (loosely && this.#absorb(first, auction)) return first;
    const other = this.#probe(auction, -1);
    if (loosely && other === auction) this.splitFrom = first;
    return other;
  }

  #probe(auction: number, sign: number): number {
    const slots = this.#slots;
    const mask = slots.length - 1;
    const home = this.#home(auction, sign);
    for (let slot = (home << 1) & mask; ; slot = (slot + 2) & mask) {
      if (slots[slot] === 0) {
        slots[slot] = sign * (auction + 1);
        slots[slot + 1] = home;
        this.#used++;
        return auction;
      }
      if (slots[slot + 1] !== home) continue;
      const other = sign * slots[slot] - 1;
      if (other >= 0 && this.#sameId(other, auction) && (sign > 0 || this.#samePlace(other, auction))) {
        return other;
      }
    }
  }

  #home(auction: number, sign: number): number {
    const low = this.#low.get(auction);
    if (sign > 0) return low;
    const place = Math.imul(this.segmentOf.get(auction) + 1, 0x9e3779b1) ^ this.#unitOf.get(auction);
    return low ^ place ^ (place >>> 16);
  }

  #grow(): void {
    const old = this.#slots;
    // A fresh page that is read before it is written costs two page faults.
    const slots = new Int32Array(2 * old.length).fill(0);
    const mask = slots.length - 1;
    for (let from = 0; from < old.length; from += 2) {
      if (old[from] === 0) continue;
      let slot = (old[from + 1] << 1) & mask;
      while (slots[slot] !== 0) slot = (slot + 2) & mask;
      slots[slot] = old[from];
      slots[slot + 1] = old[from + 1];
    }
    this.#slots = slots;
  }

  #sameId(a: number, b: number): boolean {
    return this.#low.get(a) === this.#low.get(b) && this.#high.get(a) === this.#high.get(b);
  }

  #samePlace(a: number, b: number): boolean {
    return this.segmentOf.get(a) === this.segmentOf.get(b) && this.sameUnit(a, b);
  }

  /** If the two differ only where one is blank, fills in the blanks of `kept`. */
  #absorb(kept: number, other: number): boolean {
    const units = [this.#unitOf.get(kept), this.#unitOf.get(other)];
    if (units[0] !== units[1] && !units.includes(0)) return false;
    const [mine, theirs] = [kept, other].map((auction) => keyOf(this.#segments[this.segmentOf.get(auction)]));
    if (contains(mine, theirs)) this.segmentOf.set(kept, this.segmentOf.get(other));
    else if (!contains(theirs, mine)) return false;
    this.#unitOf.set(kept, units[0] || units[1]);
    return true;
  }
}

function contains(vague: string, exact: string): boolean {
  if (vague === exact) return true;
  if (!vague.includes(BLANK_LEVEL)) return false;
  const levels = exact.split('|');
  return vague.split('|').every((level, i) => level === BLANK_LEVEL || level === levels[i]);
}

/** 0 for a blank. 32 bits are plenty to tell apart the ad units of one auction. */
function hashUnit(unit: string): number {
  if (unit === '') return 0;
  const key = keyOf(unit);
  let hash = 0x811c9dc5;
  for (let i = 0; i < key.length; i++) hash = Math.imul(hash ^ key.charCodeAt(i), 0x01000193);
  return hash || 1;
}
