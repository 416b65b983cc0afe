type Values = Uint8Array | Uint16Array | Uint32Array | Int32Array | Float64Array;

const FIRST_LENGTH = 4096;
/** Pages take memory only once written, so up to here a column grows sixteenfold, and is copied less. */
const MANY = 2 ** 24;

/** Numbers off the heap, growing as needed. Unset entries are 0, and a column of zeros takes no memory. */
export class NumberColumn {
  readonly #Values: new (length: number) => Values;
  #values: Values;
  /** No entry from here on is set. Reading a page before writing it would cost a second page fault. */
  #length = 0;

  constructor(Values: new (length: number) => Values) {
    this.#Values = Values;
    this.#values = new Values(0);
  }

  get isEmpty(): boolean {
    return this.#length === 0;
  }

  get(index: number): number {
    return index < this.#length ? this.#values[index] : 0;
  }

  set(index: number, value: number): void {
    if (index >= this.#length) {
      if (value === 0) return;
      if (index >= this.#values.length) this.#grow(roomFor(index));
      this.#length = index + 1;
    }
    this.#values[index] = value;
  }

  /** The first `length` entries themselves, for a loop over millions. */
  view(length: number): Values {
    if (length > this.#values.length) this.#grow(length);
    this.#length = Math.max(this.#length, length);
    return this.#values.subarray(0, length);
  }

  /** Forgets the entries from `length` on. */
  truncate(length: number): void {
    this.#values = this.#values.subarray(0, length);
    this.#length = Math.min(this.#length, length);
  }

  #grow(length: number): void {
    this.#values = moved(this.#values.subarray(0, this.#length), new this.#Values(length));
  }
}

/** The length to grow to, for an entry at `index`. */
export function roomFor(index: number): number {
  return index < MANY ? Math.min(Math.max(FIRST_LENGTH, 16 * index), MANY) : 2 * index;
}

export function moved<Larger extends Values>(values: Values, larger: Larger): Larger {
  larger.set(values);
  return larger;
}
