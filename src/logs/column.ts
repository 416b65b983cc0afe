type Values = Uint16Array | Uint32Array | Int32Array | Float64Array;

const FIRST_LENGTH = 1024;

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
      const grown = new this.#Values(Math.max(FIRST_LENGTH, 2 * index));
      grown.set(this.#values);
      this.#values = grown;
    }
    this.#values[index] = value;
  }

  /** Forgets the entries from `length` on. */
  truncate(length: number): void {
    if (length === 0) this.#values = new this.#Values(0);
    else this.#values.fill(0, length);
  }
}
