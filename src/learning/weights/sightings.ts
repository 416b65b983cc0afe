const CELLS = 2 ** 18;

/**
 * Counts, in fixed room, how often each of any number of keys has come up lately: a count-min sketch with two
 * hashes. It may count a little too high, and halves every count before it fills up.
 */
export class Sightings {
  readonly counts: Uint8Array;
  added: number;

  constructor(counts = new Uint8Array(CELLS), added = 0) {
    this.counts = counts;
    this.added = added;
  }

  /** Returns the count with this sighting. */
  add(key: string): number {
    const { counts } = this;
    if (++this.added > CELLS / 4) {
      this.added = 0;
      for (let cell = 0; cell < CELLS; cell++) counts[cell] >>= 1;
    }
    let one = 0x811c9dc5;
    let other = 0x9e3779b9;
    for (let i = 0; i < key.length; i++) {
      one = Math.imul(one ^ key.charCodeAt(i), 0x01000193);
      other = Math.imul(other ^ key.charCodeAt(i), 0x85ebca6b);
      other ^= other >>> 13;
    }
    const [first, second] = [(one ^ (one >>> 15)) & (CELLS - 1), other & (CELLS - 1)];
    const count = Math.min(counts[first], counts[second], 254) + 1;
    counts[first] = Math.max(counts[first], count);
    counts[second] = Math.max(counts[second], count);
    return count;
  }
}
