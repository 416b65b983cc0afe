import type { BidLog, IdNumbering } from './bid-log.js';
import { entriesOf, SampleBuilder, thinned, type AuctionSample } from './sample.js';

/** A segment with more rows than this in one log is learned from an even share of its auctions. */
const MAX_ROWS = 2_000_000;
const MARKS_A_BIDDER = 32;

/** Takes each segment's sample out of one log. */
export class Sampler {
  readonly #log: BidLog;
  /** Under `asked: 'everyone'`, the bidders seen in each of the log's segments. */
  readonly #seenIn: Uint32Array[] | undefined;
  /** For each bidder of the log, its number in the segment at hand, or −1. */
  readonly #numbers: Int32Array;
  /** For each of the log's segments, its latest invited set and the auction that began it. Valid in one sample. */
  readonly #latestOf: ({ sample: number; auction: number; invitedSet: number } | undefined)[];
  #samples = 0;

  constructor(log: BidLog) {
    this.#log = log;
    this.#seenIn = log.asked === 'everyone' ? biddersBySegment(log) : undefined;
    this.#numbers = new Int32Array(log.bidders.length).fill(-1);
    this.#latestOf = log.segments.map(() => undefined);
  }

  /** `earlier` followed by these auctions of the log. Bidders new to `bidders` are added to it. */
  sample(earlier: AuctionSample, all: Uint32Array, bidders: IdNumbering): AuctionSample {
    const { rowStart, bidderOf, priceOf, floorOf, segmentOf } = this.#log;
    const auctions = thinned(all, MAX_ROWS / entriesOf(all, rowStart));
    const builder = new SampleBuilder(this.#roomFor(earlier, auctions)).copy(earlier);

    const numbers = this.#numbers;
    const numbered: number[] = [];
    const addSet = (members: Uint32Array, start: number, end: number): number => {
      for (let i = start; i < end; i++) {
        const bidder = members[i];
        if (numbers[bidder] < 0) {
          numbers[bidder] = bidders.numberOf(this.#log.bidders[bidder]);
          numbered.push(bidder);
        }
        builder.addToSet(numbers[bidder]);
      }
      return builder.endSet();
    };

    const latestOf = this.#latestOf;
    const sample = this.#samples++;
    for (let i = 0; i < auctions.length; i++) {
      const auction = auctions[i];
      const everyone = this.#seenIn?.[segmentOf[auction]];
      const start = rowStart[auction];
      const end = rowStart[auction + 1];
      let last = latestOf[segmentOf[auction]];
      if (last?.sample !== sample || !(everyone ?? this.#listSameBidders(auction, last.auction))) {
        const invitedSet = everyone ? addSet(everyone, 0, everyone.length) : addSet(bidderOf, start, end);
        latestOf[segmentOf[auction]] = last = { sample, auction, invitedSet };
      }
      for (let row = start; row < end; row++) {
        if (priceOf[row] > 0) builder.addBid(numbers[bidderOf[row]], priceOf[row]);
      }
      builder.endAuction(last.invitedSet, floorOf[auction]);
    }
    for (const bidder of numbered) numbers[bidder] = -1;
    return builder.build();
  }

  #roomFor(earlier: AuctionSample, auctions: Uint32Array): ConstructorParameters<typeof SampleBuilder>[0] {
    const rows = entriesOf(auctions, this.#log.rowStart);
    let invited = rows;
    if (this.#seenIn) {
      const leaves = new Set<number>();
      for (let i = 0; i < auctions.length; i++) leaves.add(this.#log.segmentOf[auctions[i]]);
      invited = 0;
      for (const leaf of leaves) invited += this.#seenIn[leaf].length;
    }
    return {
      auctions: earlier.setOf.length + auctions.length,
      setBidders: earlier.setBidders.length + invited,
      bids: earlier.priceOf.length + rows,
    };
  }

  #listSameBidders(one: number, other: number): boolean {
    const { rowStart, bidderOf } = this.#log;
    const rows = rowStart[one + 1] - rowStart[one];
    if (rows !== rowStart[other + 1] - rowStart[other]) return false;
    for (let i = 0; i < rows; i++) {
      if (bidderOf[rowStart[one] + i] !== bidderOf[rowStart[other] + i]) return false;
    }
    return true;
  }
}

function biddersBySegment({ bidders, segments, segmentOf, rowStart, bidderOf }: BidLog): Uint32Array[] {
  const seen = segments.map(() => new Set<number>());
  // Each bidder's latest few segments, which spare most rows the set.
  const marks = new Int32Array(bidders.length * MARKS_A_BIDDER).fill(-1);
  for (let auction = 0; auction < segmentOf.length; auction++) {
    const segment = segmentOf[auction];
    for (let row = rowStart[auction]; row < rowStart[auction + 1]; row++) {
      const mark = bidderOf[row] * MARKS_A_BIDDER + (segment % MARKS_A_BIDDER);
      if (marks[mark] === segment) continue;
      marks[mark] = segment;
      seen[segment].add(bidderOf[row]);
    }
  }
  return seen.map((members) => Uint32Array.from(members));
}
