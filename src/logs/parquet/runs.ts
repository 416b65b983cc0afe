const MAX_WIDTH = 32;

/**
 * Reads Parquet's mix of repeated and bit-packed runs, a value at a time. hyparquet's decoder fills an array for the
 * whole page and trusts each run's length, so that one damaged byte can use up the heap.
 */
export class Runs {
  #at = 0;
  /** Values left in the current run, and the value if the run repeats one. */
  #left = 0;
  #repeated = -1;
  /** Bits of the current byte that a packed run has used. */
  #bit = 0;
  readonly #bytes: Uint8Array;
  readonly #width: number;

  constructor(bytes: Uint8Array, width: number) {
    if (!(width <= MAX_WIDTH)) throw new Error('a page has values of no possible width');
    this.#bytes = bytes;
    this.#width = width;
  }

  next(): number {
    if (this.#width === 0) return 0;
    while (this.#left === 0) this.#startRun();
    this.#left--;
    if (this.#repeated >= 0) return this.#repeated;
    let value = 0;
    for (let filled = 0; filled < this.#width;) {
      const taken = Math.min(8 - this.#bit, this.#width - filled);
      value |= ((this.#byteAt(this.#at) >> this.#bit) & ((1 << taken) - 1)) << filled;
      filled += taken;
      this.#at += (this.#bit + taken) >> 3;
      this.#bit = (this.#bit + taken) & 7;
    }
    return value >>> 0;
  }

  #startRun(): void {
    let header = 0;
    for (let [scale, byte] = [1, 0x80]; byte & 0x80; scale *= 0x80) {
      if (scale > 2 ** MAX_WIDTH) throw new Error('a page has a run of no possible length');
      byte = this.#byteAt(this.#at++);
      header += (byte & 0x7f) * scale;
    }
    const isPacked = header % 2 === 1;
    this.#left = Math.floor(header / 2) * (isPacked ? 8 : 1);
    this.#repeated = isPacked ? -1 : 0;
    for (let bit = 0; !isPacked && bit < this.#width; bit += 8)
      this.#repeated += this.#byteAt(this.#at++) * 2 ** bit;
  }

  #byteAt(at: number): number {
    if (at >= this.#bytes.length) throw new Error('a page has fewer values than it states');
    return this.#bytes[at];
  }
}
