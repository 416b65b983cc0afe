// What a log has given each row, and so how much of another learner's change to that row it leaves standing.
import type { BidLog } from '../input/bid-log.js';
import { PRICE_MEMORY, RATE_MEMORY, SHARED_WEIGHT_MEMORY } from '../weights/memories.js';
import type { Model } from '../weights/model.js';
import { ABSENT, levelsOf, MISSING, PRICE, RATE, SLOT, type Row } from '../weights/row.js';
import { featureFact, segmentFacts, signalFacts, type Fact } from '../weights/terms.js';

/** A row with fewer new auctions forgets so little that it is taken to have had every bidder in each. */
const COUNTED_FROM = 32;
const NO_TALLIES: readonly Tally[] = [];

/** What the auctions of one row held. The arrays are by the log's number of the bidder. */
class Tally {
  auctions = 0;
  auctionsWithBids = 0;
  readonly invitations: Uint32Array;
  readonly bids: Uint32Array;

  constructor(bidders: number) {
    this.invitations = new Uint32Array(bidders);
    this.bids = new Uint32Array(bidders);
  }

  /** With `bit`, only the bidders for which that signal's bit is `wanted` count. */
  add({ rowStart, bidderOf, priceOf, context }: BidLog, auction: number, bit = 0, wanted = 0): void {
    let hasBids = false;
    for (let row = rowStart[auction]; row < rowStart[auction + 1]; row++) {
      if (bit !== 0 && context && (context.trueSignalsOf[row] & bit) !== wanted) continue;
      this.invitations[bidderOf[row]]++;
      if (priceOf[row] === 0) continue;
      this.bids[bidderOf[row]]++;
      hasBids = true;
    }
    this.auctions++;
    if (hasBids) this.auctionsWithBids++;
  }
}

export class Exposure {
  readonly #model: Model;
  readonly #log: BidLog;
  readonly #addedTo: (row: Row) => number;
  readonly #tallies = new Map<Row, Tally>();
  /** All of the log, which bounds what the row for a missing value has had. */
  readonly #all: Tally;

  /** `model` has just learned `log`, and `addedTo` says how many auctions that gave a row. */
  constructor(model: Model, log: BidLog, addedTo: (row: Row) => number) {
    this.#model = model;
    this.#log = log;
    this.#addedTo = addedTo;
    this.#all = new Tally(log.bidders.length);

    const { segmentOf, context } = log;
    const ofSegment = log.segments.map((id) =>
      segmentFacts(levelsOf(id)).flatMap((fact) => this.#talliesOf(fact)),
    );
    const ofValue = context?.values.map(({ name, value }) => this.#talliesOf(featureFact(name, value))) ?? [];
    const ofSignals = (context?.signals ?? []).flatMap((name, signal) =>
      signalFacts(name).flatMap((fact) => {
        const bit = 1 << signal;
        return this.#talliesOf(fact).map((tally) => ({
          tally,
          bit,
          wanted: fact.value === ABSENT ? 0 : bit,
        }));
      }),
    );
    for (let auction = 0; auction < segmentOf.length; auction++) {
      this.#all.add(log, auction);
      for (const tally of ofSegment[segmentOf[auction]]) tally.add(log, auction);
      if (!context) continue;
      for (let i = context.featureStart[auction]; i < context.featureStart[auction + 1]; i++)
        for (const tally of ofValue[context.valueOf[i]]) tally.add(log, auction);
      for (const { tally, bit, wanted } of ofSignals)
        if (context.knownSignalsOf[auction] & bit) tally.add(log, auction, bit, wanted);
    }
  }

  isBusy(row: Row): boolean {
    return this.#tallies.has(row);
  }

  /** The bidders with this many bids: the number of each in the model, and a busy row's share of its invitations. */
  biddersWith(bids: number): { number: number; shareOf: (row: Row) => number }[] {
    return this.#log.bidders.flatMap((id, bidder) => {
      const number = this.#model.numberOf(id);
      const shareOf = (row: Row): number =>
        (this.#tallies.get(row)?.invitations[bidder] ?? 0) / this.#all.invitations[bidder];
      return number >= 0 && this.#all.bids[bidder] >= bids ? { number, shareOf } : [];
    });
  }

  /**
   * Writes each weight's share into `kept`, which is laid out as a block, at the place of its precision. Too low a
   * share only leaves stale evidence in a merge, where too high a share overshoots, so each count is exact or too high.
   */
  keptShares(row: Row, kept: Float32Array): void {
    const tally = row.value === MISSING ? this.#all : this.#tallies.get(row);
    // An auction has a row of each factor, and all of them move toward its error. So a sum of busy rows forgets that
    // many times as fast as one weight does.
    const pace = tally ? this.#model.core.factors.length : 1;
    const left = (count: number, memory: number): number => Math.exp((-pace * count) / memory);
    const auctions = tally?.auctions ?? this.#addedTo(row);
    kept[RATE] = left(auctions, SHARED_WEIGHT_MEMORY);
    kept[PRICE] = left(tally?.auctionsWithBids ?? auctions, SHARED_WEIGHT_MEMORY);
    const [rate, price] = [left(auctions, RATE_MEMORY), left(auctions, PRICE_MEMORY)];
    for (let at = SLOT; at < kept.length; at += SLOT) {
      kept[at + RATE] = rate;
      kept[at + PRICE] = price;
    }
    if (!tally) return;
    this.#log.bidders.forEach((id, bidder) => {
      const at = SLOT * (this.#model.numberOf(id) + 1);
      if (at === 0) return;
      kept[at + RATE] = left(tally.invitations[bidder], RATE_MEMORY);
      kept[at + PRICE] = left(tally.bids[bidder], PRICE_MEMORY);
    });
  }

  /** One, or none for a fact without a busy row. */
  #talliesOf({ key, value }: Fact): readonly Tally[] {
    const row = this.#model.row(key, value);
    if (!row || this.#addedTo(row) < COUNTED_FROM) return NO_TALLIES;
    const tally = this.#tallies.get(row) ?? new Tally(this.#log.bidders.length);
    this.#tallies.set(row, tally);
    return [tally];
  }
}
