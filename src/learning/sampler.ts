import type { BidLog, IdNumbering } from './bid-log.js';
import { SampleBuilder, thinned, type Sample } from './sample.js';

/** A segment with more rows than this in one log is learned from an even share of its auctions. */
const MAX_ROWS = 2_000_000;

/** Takes each segment's sample out of one log. */
export class Sampler {
  readonly #log: BidLog;
  /** Under `asked: 'everyone'`, the bidders seen in each of the log's segments. */
  readonly #seenIn: Uint32Array[] | undefined;
  /** For each bidder of the log, its number in the segment at hand, or −1. */
  readonly #numbers: Int32Array;

  constructor(log: BidLog) {
    this.#log = log;
    this.#seenIn = log.asked === 'everyone' ? biddersBySegment(log) : undefined;
    this.#numbers = new Int32Array(log.bidders.length).fill(-1);
  }

  /** `earlier` followed by these auctions of the log. Bidders new to `bidders` are added to it. */
  sample(earlier: Sample, all: Uint32Array, bidders: IdNumbering): Sample {
    const { rowStart, bidderOf, priceOf, floorOf, segmentOf } = this.#log;
    const auctions = thinned(all, MAX_ROWS / this.#rowsOf(all));
    const builder = new SampleBuilder(this.#roomFor(earlier, auctions)).copy(earlier);

    const numbers = this.#numbers;
    const numbered: number[] = [];
    const addPanel = (members: Uint32Array, start: number, end: number): number => {
      for (let i = start; i < end; i++) {
        const bidder = members[i];
        if (numbers[bidder] < 0) {
          numbers[bidder] = bidders.numberOf(this.#log.bidders[bidder]);
          numbered.push(bidder);
        }
        builder.addToPanel(numbers[bidder]);
      }
      return builder.endPanel();
    };

    const latest = new Map<number, { auction: number; panel: number }>();
    for (const auction of auctions) {
      const everyone = this.#seenIn?.[segmentOf[auction]];
      const start = rowStart[auction];
      const end = rowStart[auction + 1];
      let last = latest.get(segmentOf[auction]);
      if (!last || !(everyone ?? this.#listSameBidders(auction, last.auction))) {
        const panel = everyone ? addPanel(everyone, 0, everyone.length) : addPanel(bidderOf, start, end);
        latest.set(segmentOf[auction], (last = { auction, panel }));
      }
      for (let row = start; row < end; row++) {
        if (priceOf[row] > 0) builder.addBid(numbers[bidderOf[row]], priceOf[row]);
      }
      builder.endAuction(last.panel, floorOf[auction]);
    }
    for (const bidder of numbered) numbers[bidder] = -1;
    return builder.build();
  }

  #rowsOf(auctions: Uint32Array): number {
    const { rowStart } = this.#log;
    let rows = 0;
    for (const auction of auctions) rows += rowStart[auction + 1] - rowStart[auction];
    return rows;
  }

  #roomFor(earlier: Sample, auctions: Uint32Array): ConstructorParameters<typeof SampleBuilder>[0] {
    const rows = this.#rowsOf(auctions);
    let asked = rows;
    if (this.#seenIn) {
      const leaves = new Set<number>();
      for (const auction of auctions) leaves.add(this.#log.segmentOf[auction]);
      asked = 0;
      for (const leaf of leaves) asked += this.#seenIn[leaf].length;
    }
    return {
      auctions: earlier.panelOf.length + auctions.length,
      panelBidders: earlier.panelBidders.length + asked,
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

function biddersBySegment({ segments, segmentOf, rowStart, bidderOf }: BidLog): Uint32Array[] {
  const seen = segments.map(() => new Set<number>());
  segmentOf.forEach((segment, auction) => {
    const bidders = seen[segment];
    for (let row = rowStart[auction]; row < rowStart[auction + 1]; row++) bidders.add(bidderOf[row]);
  });
  return seen.map((bidders) => Uint32Array.from(bidders));
}
