import { NOISE } from '../core/problem.js';

/** How many bidders a search may hold in its open branches. Past that it passes over the deepest. */
export const MAX_HELD = 4_000_000;

/** Memory shared with another thread, which ends a search by writing anything but 0 to it. */
export type StopFlag = Int32Array<SharedArrayBuffer>;

export interface Limits {
  readonly tolerance: number;
  /** On the clock of `performance.now()`. */
  readonly deadline: number;
  readonly stop: StopFlag | undefined;
  /** What the required bidders cost. The tolerance is a share of the profit after that. */
  readonly fixedCost: number;
}

/** The state of an exact search: the best answer so far, and the highest bound of any branch that it skipped. */
export class Proof {
  best: readonly number[];
  profit: number;
  #passedOver = -Infinity;
  readonly #limits: Limits;

  constructor(best: readonly number[], profit: number, limits: Limits) {
    this.best = best;
    this.profit = profit;
    this.#limits = limits;
  }

  /** A branch whose bound is no higher than this need not be searched. */
  get goal(): number {
    const { tolerance, fixedCost } = this.#limits;
    return (
      this.profit + Math.max(tolerance * Math.abs(this.profit - fixedCost), NOISE * Math.abs(this.profit))
    );
  }

  get bound(): number {
    return Math.max(this.profit, this.#passedOver);
  }

  offer(bidders: readonly number[], profit: number): void {
    if (profit <= this.profit) return;
    this.best = bidders;
    this.profit = profit;
  }

  /** Whether to pass over a branch: it cannot matter, or time is up. Its bound then counts toward `bound`. */
  closes(bound: number): boolean {
    if (bound > this.goal && this.#hasTime()) return false;
    this.passOver(bound);
    return true;
  }

  #hasTime(): boolean {
    const { deadline, stop } = this.#limits;
    return performance.now() < deadline && (stop === undefined || Atomics.load(stop, 0) === 0);
  }

  passOver(bound: number): void {
    this.#passedOver = Math.max(this.#passedOver, bound);
  }
}
