type Values = Uint16Array | Uint32Array | Int32Array | Float64Array;

const FIRST_LENGTH = 1024;
/** Pages take memory only once written, so up to here a column grows fourfold, and is copied less. */
const MANY = 2 ** 24;

/** Numbers off the heap, growing as needed. Unset entries are 0, and a column of zeros takes no memory. */
export class Column {
  readonly #Values: new (length: number) => Values;
  #values: Values;

  constructor(Values: new (length: number) => Values) {
    this.#Values = Values;
    this.#values = new Values(0);
  }

  get(index: number): number {
    return index < this.#values.length ? this.#values[index] : 0;
  }

  set(index: number, value: number): void {
    if (index >= this.#values.length) {
      if (value === 0) return;
      this.#grow(index < MANY ? Math.max(FIRST_LENGTH, 4 * index) : 2 * index);
    }
    this.#values[index] = value;
  }

  /** The first `length` entries themselves, for a loop over millions. */
  view(length: number): Values {
    if (length > this.#values.length) this.#grow(length);
    return this.#values.subarray(0, length);
  }

  /** Forgets the entries from `length` on. */
  truncate(length: number): void {
    this.#values = this.#values.subarray(0, length);
  }

  #grow(length: number): void {
    const grown = new this.#Values(length);
    grown.set(this.#values);
    this.#values = grown;
  }
}
