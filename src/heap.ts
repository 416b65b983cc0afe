/** A binary heap of small integers, highest key first and the lower number on a tie. Keys are read live. */
export class MaxHeap {
  readonly #items: number[];
  readonly #keys: ArrayLike<number>;

  /** Takes over `items`. */
  constructor(items: number[], keys: ArrayLike<number>) {
    this.#items = items;
    this.#keys = keys;
    for (let place = (items.length >> 1) - 1; place >= 0; place--) this.#sink(place);
  }

  get size(): number {
    return this.#items.length;
  }

  get top(): number {
    return this.#items[0];
  }

  /** Restores the order after the top item's key has fallen. */
  topFell(): void {
    this.#sink(0);
  }

  pop(): number {
    const items = this.#items;
    const top = items[0];
    items[0] = items[items.length - 1];
    items.pop();
    if (items.length > 0) this.#sink(0);
    return top;
  }

  #precedes(a: number, b: number): boolean {
    return this.#keys[a] > this.#keys[b] || (this.#keys[a] === this.#keys[b] && a < b);
  }

  #sink(from: number): void {
    const items = this.#items;
    const item = items[from];
    let place = from;
    for (let child = 2 * place + 1; child < items.length; place = child, child = 2 * child + 1) {
      if (child + 1 < items.length && this.#precedes(items[child + 1], items[child])) child++;
      if (!this.#precedes(items[child], item)) break;
      items[place] = items[child];
    }
    items[place] = item;
  }
}
