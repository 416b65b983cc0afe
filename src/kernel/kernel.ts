/**
 * The inner loops. `assembly/` has them in SIMD, `scalar/` in plain TypeScript, and the two give
 * the same bits. Capital names are regions of `layout.ts`; a state is given by its number.
 *
 * With P1 and P2 the chances that at least one and at least two bid a price, revenue at reserve k is
 *
 *     p[k]·P1[k] + Σ over j > k of (p[j] − p[j−1])·T[j] − discount·(P1[k] − T[k]),   T = top·P1 + second·P2.
 */
export interface Kernel {
  /** Makes the table whose image lies at `address` the one that every other call is about. */
  mount(address: number, bidders: number, classes: number, stride: number): void;
  setPayment(top: number, second: number, discount: number): void;
  /** The price indexes that may be the reserve. Prices that then cannot matter are skipped. */
  setReserves(first: number, last: number): void;
  /** Sets `state` to that of no bidders. */
  clear(state: number): void;
  /** `target` = `source` and the first `count` of LIST. */
  fold(target: number, source: number, count: number): void;
  /** `target` = `source` and, in each cell on its own, the `count` best bidders that ROWS allows. */
  foldBest(target: number, source: number, count: number): void;
  /** Adds to `state`, in each cell, the next best bidder that ROWS allows. There must be one. */
  foldNext(state: number): void;
  /**
   * For a draft, which has no orders. After its last bidder's row come `slots` more: in each cell, the highest
   * survivals of the first `count` of LIST, from the top down.
   */
  keepBest(count: number, slots: number): void;
  /** Writes CURVE and SALES, and returns the highest revenue. */
  revenue(state: number): number;
  /** The lowest reserve at which the last `revenue` was reached. */
  bestReserve(): number;
  /** The lowest reserve at which the last `revenue` saw the highest p[k]·P1[k]. */
  bestPostedPrice(): number;
  /** Writes GRADIENT: revenue at `reserve` is linear in one more bidder's survival, with these weights. */
  gradient(state: number, reserve: number): void;
  /** For the first `count` of LIST: SCORES = GRADIENT · survival − COSTS, over the prices `from` to `to`. */
  score(count: number, from: number, to: number): void;
  /** Moves KNEES by `step` towards `state`, writes SLOPES and OFFSETS, and returns the sum of the offsets. */
  moveKnees(state: number, step: number, from: number, to: number): number;
  /**
   * As `score`, but a cell adds GRADIENT·s − OFFSETS where survival s is above KNEES, and SLOPES·w elsewhere.
   * The hazards w = −ln(1 − s) lie at `hazards`, laid out as survival is. It fills a row of them that starts under 0.
   */
  scoreTangent(count: number, from: number, to: number, hazards: number): void;
  /**
   * As `score`, with a bound on the hazard in place of survival s: s + s²/2 + s³/3 from below, and from above
   * the same with its last term divided by 1 − s. A sure bid may then score NaN.
   */
  scoreSeries(count: number, from: number, to: number, isUpper: boolean): void;

  /**
   * Adds WEIGHTS to SUMS and VARIANCES, for those of `count` bidders whose SIGNALS have `wanted` for `bit`. PRIORS
   * are the precisions that each weight starts from.
   */
  addWeights(count: number, bit: number, wanted: number): void;
  /** RATES from LOGITS, with the odds times `rateFactor`; VALUES = RATES·exp(LOG_PRICES − `highest`). */
  weighBidders(count: number, rateFactor: number, leastRate: number, highest: number): void;
  /**
   * Writes the rows of a draft, one for each of the first `count` of LIST, from RATES, LOG_PRICES, SPREADS and the
   * shape at the address `shape`. A bidder's usual price lies at the bin `middle`. See `learning/markets/shaped.ts`.
   */
  shapeRows(
    count: number,
    shape: number,
    bins: number,
    middle: number,
    binsADeviation: number,
    mostLift: number,
    mostUp: number,
  ): void;
}
