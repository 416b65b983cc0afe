import { MAX_BIDDERS } from '../../market/limits.js';
import { UNDER_FLOOR_SHARE } from '../counts/tally.js';
import type { BidLog } from '../input/bid-log.js';
import { addPassedAuctions } from './latecomers.js';
import type { Model } from '../weights/model.js';
import type { Outcome } from './step.js';

/** A log of bids only that has more no-bids than this is learned from an even share of them. */
const MOST_NO_BIDS = 100_000_000;
/** The balance of a bidder's bids under the floor remembers about this many. */
const FLOOR_MEMORY = 1_000;
const UNSEEN = -2;

/** Reads the auctions of a log in the model's terms, one at a time into the same arrays. It adds the new bidders. */
export class Outcomes implements Outcome {
  count = 0;
  bids = 0;
  hasFloor = false;
  readonly noBidWeight: number;
  readonly bidders: Int32Array;
  readonly signals: Uint16Array;
  readonly logPrice: Float64Array;
  readonly logFloor: Float64Array;
  readonly #model: Model;
  readonly #log: BidLog;
  /** For each bidder of the log, its number in the model: −1 if there is no room for it. */
  readonly #numbers: Int32Array;
  /** For each bidder of the model, the last auction that listed it, plus 1. */
  readonly #listedIn: Uint32Array;

  constructor(model: Model, log: BidLog) {
    const room = Math.min(MAX_BIDDERS, model.core.bidders.length + log.bidders.length);
    this.#model = model;
    this.#log = log;
    this.#numbers = new Int32Array(log.bidders.length).fill(UNSEEN);
    this.#listedIn = new Uint32Array(room);
    this.noBidWeight =
      log.asked === 'everyone' ? Math.max(1, Math.ceil((room * log.segmentOf.length) / MOST_NO_BIDS)) : 1;
    this.bidders = new Int32Array(room);
    this.signals = new Uint16Array(room);
    this.logPrice = new Float64Array(room);
    this.logFloor = new Float64Array(room);
    if (log.asked === 'listed') return;
    // A bidder that turns up late in a log of bids only has let all earlier auctions pass, in other logs too.
    const known = model.core.bidders.length;
    for (let row = 0; row < log.bidderOf.length; row++) this.#numberOf(log.bidderOf[row]);
    addPassedAuctions(model, known);
  }

  read(auction: number): void {
    const { rowStart, floorOf, priceOf, asked } = this.#log;
    const records = this.#model.core.bidders;
    const floor = floorOf[auction];
    const start = rowStart[auction];
    const end = rowStart[auction + 1];
    this.count = 0;
    for (let row = start; row < end; row++) {
      if (priceOf[row] === 0 || !this.#list(row, auction)) continue;
      const record = records[this.bidders[this.count - 1]];
      this.logPrice[this.count - 1] = Math.log(priceOf[row]);
      record.bids++;
      if (floor > 0)
        record.underFloor +=
          (priceOf[row] < floor ? 1 : 0) - UNDER_FLOOR_SHARE - record.underFloor / FLOOR_MEMORY;
    }
    this.bids = this.count;
    for (let row = start; row < end; row++) if (priceOf[row] === 0) this.#list(row, auction);
    if (asked === 'everyone') {
      // The hash keeps the share out of step with any cycle in the log.
      const first = (Math.imul(auction, 0x9e3779b1) >>> 8) % this.noBidWeight;
      for (let bidder = first; bidder < records.length; bidder += this.noBidWeight)
        this.#add(bidder, auction, 0);
    }

    const logFloor = Math.log(floor);
    this.hasFloor = floor > 0;
    for (let j = 0; j < this.count; j++) {
      const record = records[this.bidders[j]];
      record.invitations += j < this.bids ? 1 : this.noBidWeight;
      this.logFloor[j] = record.underFloor > 0 ? -Infinity : logFloor;
    }
  }

  #numberOf(own: number): number {
    if (this.#numbers[own] !== UNSEEN) return this.#numbers[own];
    const [model, id] = [this.#model, this.#log.bidders[own]];
    const known = model.numberOf(id);
    const isNew = known < 0 && model.core.bidders.length < MAX_BIDDERS;
    return (this.#numbers[own] = isNew ? model.addBidder(id) : known);
  }

  #list(row: number, auction: number): boolean {
    const { bidderOf, context } = this.#log;
    const bidder = this.#numberOf(bidderOf[row]);
    return (
      bidder >= 0 && this.#add(bidder, auction, context?.signals.length ? context.trueSignalsOf[row] : 0)
    );
  }

  #add(bidder: number, auction: number, signals: number): boolean {
    if (this.#listedIn[bidder] === auction + 1) return false;
    this.#listedIn[bidder] = auction + 1;
    this.bidders[this.count] = bidder;
    this.signals[this.count++] = signals;
    return true;
  }
}
