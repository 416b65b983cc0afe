/** How many stretches of time the replayed auctions are cut into. */
const BLOCKS = 20;
/** The 0.975 quantile of Student's t with 1, 2, 3, … degrees of freedom. */
const FIRST_T_QUANTILES = [12.7062, 4.3027, 3.1824, 2.7764, 2.5706];
const NORMAL_QUANTILE = 1.959964;

function tQuantile(degrees: number): number {
  // Fisher's expansion about the normal quantile: within 0.003 from six degrees on.
  const series = 2.372272 / degrees + 2.822499 / degrees ** 2 + 2.55585 / degrees ** 3;
  return FIRST_T_QUANTILES[degrees - 1] ?? NORMAL_QUANTILE + series;
}

/**
 * The mean of a series in time, and its 95% interval. The values may be added in any order. Auctions close in
 * time are alike, which the plain t interval overlooks, so it gives way to that of batch means when narrower.
 */
export class MeanInterval {
  readonly #length: number;
  readonly #blockSums: Float64Array;
  #added = 0;
  #mean = 0;
  #squares = 0;

  /** `length` is at least 2. */
  constructor(length: number) {
    this.#length = length;
    this.#blockSums = new Float64Array(Math.min(BLOCKS, length));
  }

  add(position: number, value: number): void {
    this.#blockSums[Math.floor((position * this.#blockSums.length) / this.#length)] += value;
    // Welford's update.
    const step = value - this.#mean;
    this.#mean += step / ++this.#added;
    this.#squares += step * (value - this.#mean);
  }

  result(): { mean: number; low: number; high: number } {
    const length = this.#length;
    const blocks = this.#blockSums.length;
    const mean = this.#blockSums.reduce((total, sum) => total + sum, 0) / length;
    const startOf = (block: number): number => Math.ceil((block * length) / blocks);
    const blockSquares = this.#blockSums.reduce((total, sum, block) => {
      const size = startOf(block + 1) - startOf(block);
      return total + size * (sum / size - mean) ** 2;
    }, 0);
    const halfWidth = (squares: number, degrees: number): number =>
      tQuantile(degrees) * Math.sqrt(squares / degrees / length);
    const margin = Math.max(halfWidth(this.#squares, length - 1), halfWidth(blockSquares, blocks - 1));
    return { mean, low: mean - margin, high: mean + margin };
  }
}
