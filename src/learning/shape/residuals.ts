/** What the weights expected of an auction before they learned it. */
export interface Expectation {
  /** The bids expected of the bidders that faced no floor, and of those that did, were there none. */
  readonly open: number;
  readonly floored: number;
  /** Where the floor lay for the latter, in deviations from their usual price: the mean, and the variance. */
  readonly floor: number;
  readonly floorVariance: number;
}

export interface Residual extends Expectation {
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

  auctions(): Residual[] {
    const numbers = this.numbers();
    const auctions: Residual[] = [];
    for (let at = 0; at < numbers.length; at += HEAD + numbers[at]) {
      auctions.push({
        open: numbers[at + 1],
        floored: numbers[at + 2],
        floor: numbers[at + 3],
        floorVariance: numbers[at + 4],
        bids: numbers.subarray(at + HEAD, at + HEAD + numbers[at]),
      });
    }
    return auctions;
  }
}
