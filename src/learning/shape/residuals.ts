/** What the weights expected of an auction before they learned it. */
export interface Expectation {
  /** The bids expected of the bidders that faced no floor, and of those that did, were there none. */
  readonly open: number;
  readonly floored: number;
  /** Where the floor lay for the latter, in deviations from their usual price: the mean, and the variance. */
  readonly floor: number;
  readonly floorVariance: number;
}

/** Auctions in columns, with one entry an auction for each part of its `Expectation`. */
export interface ResidualColumns extends Readonly<Record<keyof Expectation, Float32Array>> {
  /** Auction `a` has the bids from `bidStart[a]` up to `bidStart[a + 1]`. */
  readonly bidStart: Uint32Array;
  /** How far each bid was from its bidder's usual price, in deviations. */
  readonly bids: Float32Array;
}

/** About 6,000 auctions with four bids each. */
const KEPT_NUMBERS = 56_000;
const HEAD = 5;

/** The latest auctions as they looked before they were learned. So they are as wide as the model's real errors. */
export class Residuals {
  /** For each auction, oldest first: its count of bids, its `Expectation`, and its bids. */
  #numbers: Float32Array;
  #length: number;

  constructor(numbers: Float32Array = new Float32Array(0)) {
    this.#numbers = numbers.slice();
    this.#length = numbers.length;
  }

  /** `bids` calls of `addBid` must follow. */
  addAuction({ open, floored, floor, floorVariance }: Expectation, bids: number): void {
    if (this.#length + HEAD + bids > this.#numbers.length) {
      const kept = this.numbers();
      this.#numbers = new Float32Array(2 * (kept.length + HEAD + bids));
      this.#numbers.set(kept);
      this.#length = kept.length;
    }
    this.addBid(bids);
    this.addBid(open);
    this.addBid(floored);
    this.addBid(floor);
    this.addBid(floorVariance);
  }

  addBid(deviations: number): void {
    this.#numbers[this.#length++] = deviations;
  }

  /** The auctions that are kept, as the constructor takes them. */
  numbers(): Float32Array {
    let start = 0;
    while (this.#length - start > KEPT_NUMBERS) start += HEAD + this.#numbers[start];
    return this.#numbers.subarray(start, this.#length);
  }

  columns(): ResidualColumns {
    const numbers = this.numbers();
    let count = 0;
    for (let at = 0; at < numbers.length; at += HEAD + numbers[at]) count++;
    const [open, floored, floor, floorVariance] = Array.from({ length: 4 }, () => new Float32Array(count));
    const bidStart = new Uint32Array(count + 1);
    const bids = new Float32Array(numbers.length - HEAD * count);
    for (let a = 0, at = 0; a < count; a++) {
      bidStart[a + 1] = bidStart[a] + numbers[at++];
      open[a] = numbers[at++];
      floored[a] = numbers[at++];
      floor[a] = numbers[at++];
      floorVariance[a] = numbers[at++];
      for (let i = bidStart[a]; i < bidStart[a + 1]; i++) bids[i] = numbers[at++];
    }
    return { open, floored, floor, floorVariance, bidStart, bids };
  }
}
