import type { BidLog } from '../learning/input/bid-log.js';
import { keyOf } from '../market/ids.js';
import type { PaymentRule } from './formats.js';

/** A policy's choice for one auction. Bidders are indexes into the log's. */
export interface Invitations {
  readonly bidders: readonly number[];
  /** The log's floor applies too, where it is higher. */
  readonly reserve: number;
  readonly predictedRevenue?: number;
}

/** The bidding among those invited, before any reserve but the log's floor. Zeros if no bid met that. */
export interface Contest {
  readonly winner: number;
  readonly highest: number;
  /** What the winner would pay. */
  readonly base: number;
}

const NO_CONTEST: Contest = { winner: -1, highest: 0, base: 0 };

/** Reruns the auctions of a log, one at a time, among any set of bidders. */
export class Auctioneer {
  readonly log: BidLog;
  readonly format: PaymentRule;
  /** Alphabetical order. Ties go by it, as the order of a log's rows can betray who bid most. */
  readonly byName: (a: number, b: number) => number;
  readonly #numbers: Map<string, number>;
  /** The open auction's bids by bidder: 0 for none that can sell, and −1 for a bidder with no row. */
  readonly #bidOf: Float64Array;
  #start = 0;
  #end = 0;
  #floor = 0;
  #listed: readonly number[] = [];

  constructor(log: BidLog, format: PaymentRule) {
    const keys = log.bidders.map(keyOf);
    this.log = log;
    this.format = format;
    this.#numbers = new Map(keys.map((key, number) => [key, number]));
    this.#bidOf = new Float64Array(keys.length).fill(-1);
    const ranks = new Uint32Array(keys.length);
    keys.toSorted().forEach((key, rank) => (ranks[this.numberOf(key)] = rank));
    this.byName = (a, b) => ranks[a] - ranks[b];
  }

  numberOf(id: string): number {
    const number = this.#numbers.get(keyOf(id));
    if (number === undefined) throw new Error(`the log has no bidder ${id}`);
    return number;
  }

  open(auction: number): void {
    const { rowStart, bidderOf, priceOf, saleOf = priceOf, floorOf } = this.log;
    const bidOf = this.#bidOf;
    for (let row = this.#start; row < this.#end; row++) bidOf[bidderOf[row]] = -1;
    this.#start = rowStart[auction];
    this.#end = rowStart[auction + 1];
    this.#floor = floorOf[auction];
    for (let row = this.#start; row < this.#end; row++) bidOf[bidderOf[row]] = saleOf[row];
  }

  get floor(): number {
    return this.#floor;
  }

  /** The bidders with a row in the open auction, in the log's order. */
  present(): number[] {
    const bidders = [];
    for (let row = this.#start; row < this.#end; row++) bidders.push(this.log.bidderOf[row]);
    return bidders;
  }

  /** The same by name, and the very same array for as long as they do not change. */
  listed(): readonly number[] {
    const same =
      this.#listed.length === this.#end - this.#start &&
      this.#listed.every((bidder) => this.#bidOf[bidder] >= 0);
    if (!same) this.#listed = this.present().sort(this.byName);
    return this.#listed;
  }

  /** Runs the open auction among these bidders. A tie goes to the earlier. */
  contest(bidders: readonly number[]): Contest {
    const bidOf = this.#bidOf;
    let winner = -1;
    let highest = 0;
    let second = 0;
    for (const bidder of bidders) {
      const bid = bidOf[bidder];
      if (bid > highest) {
        second = highest;
        highest = bid;
        winner = bidder;
      } else if (bid > second) second = bid;
    }
    if (winner < 0 || highest < this.#floor) return NO_CONTEST;
    return { winner, highest, base: Math.max(this.format.basePrice(highest, second), this.#floor) };
  }
}
