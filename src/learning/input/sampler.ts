import { IdNumbering, type BidLog } from './bid-log.js';
import { entriesOf, SampleBuilder, thinned, type NamedSample } from './sample.js';

/** A segment with more rows than this in one log is learned from an even share of its auctions. */
const MAX_ROWS = 2_000_000;
const MARKS_A_BIDDER = 32;
/** In a log of bids only, it takes this many auctions of a segment to show that a bidder is not invited there. */
const AUCTIONS_TO_SHOW_ABSENCE = 100;

/** Takes each segment's sample out of one log. */
export class Sampler {
  readonly #log: BidLog;
  readonly #ids: readonly string[];
  /** Under `asked: 'everyone'`, the bidders invited in each of the log's segments, as indexes into `ids`. */
  readonly #seenIn: Uint32Array[] | undefined;
  /** For each bidder of the log, its number in the segment at hand, or −1. */
  readonly #numbers: Int32Array;
  /** For each segment of the log: its latest auction in the sample at hand, or −1, and that auction's invited set. */
  readonly #latestAuction: Int32Array;
  readonly #latestSet: Uint32Array;

  /** `known` are all the bidders that have been seen, in this log or before it. */
  constructor(log: BidLog, known: readonly string[]) {
    const numbering = new IdNumbering(log.bidders);
    const everyone = Uint32Array.from(known, (id) => numbering.numberOf(id));
    this.#log = log;
    this.#ids = numbering.ids;
    this.#seenIn = log.asked === 'everyone' ? biddersBySegment(log, everyone) : undefined;
    this.#numbers = new Int32Array(this.#ids.length).fill(-1);
    this.#latestAuction = new Int32Array(log.segments.length);
    this.#latestSet = new Uint32Array(log.segments.length);
  }

  /** These auctions of the log. */
  sample(all: Uint32Array): NamedSample {
    const { rowStart, bidderOf, priceOf, floorOf, segmentOf } = this.#log;
    const auctions = thinned(all, MAX_ROWS / entriesOf(all, rowStart));
    const builder = new SampleBuilder(this.#roomFor(auctions));

    const numbers = this.#numbers;
    const numbered: number[] = [];
    const addSet = (members: Uint32Array, start: number, end: number): number => {
      for (let i = start; i < end; i++) {
        const bidder = members[i];
        if (numbers[bidder] < 0) numbers[bidder] = numbered.push(bidder) - 1;
        builder.addToSet(numbers[bidder]);
      }
      return builder.endSet();
    };

    // Where all are invited, a set goes by its bidders. Otherwise a segment's auction may repeat its last.
    const sets = new Map<Uint32Array, number>();
    const [latestAuction, latestSet] = [this.#latestAuction, this.#latestSet];
    for (let i = 0; i < auctions.length; i++) latestAuction[segmentOf[auctions[i]]] = -1;
    for (let i = 0; i < auctions.length; i++) {
      const auction = auctions[i];
      const segment = segmentOf[auction];
      const start = rowStart[auction];
      const end = rowStart[auction + 1];
      const everyone = this.#seenIn?.[segment];
      if (everyone) {
        if (latestAuction[segment] < 0) {
          latestSet[segment] = sets.get(everyone) ?? addSet(everyone, 0, everyone.length);
          sets.set(everyone, latestSet[segment]);
        }
      } else if (latestAuction[segment] < 0 || !this.#listSameBidders(auction, latestAuction[segment])) {
        latestSet[segment] = addSet(bidderOf, start, end);
      }
      latestAuction[segment] = auction;
      for (let row = start; row < end; row++) {
        if (priceOf[row] > 0) builder.addBid(numbers[bidderOf[row]], priceOf[row]);
      }
      builder.endAuction(latestSet[segment], floorOf[auction]);
    }
    for (const bidder of numbered) numbers[bidder] = -1;
    return {
      ids: numbered.map((bidder) => this.#ids[bidder]),
      sample: builder.build(),
      auctions: all.length,
    };
  }

  #roomFor(auctions: Uint32Array): ConstructorParameters<typeof SampleBuilder>[0] {
    const { rowStart, priceOf } = this.#log;
    let invited = entriesOf(auctions, rowStart);
    let bids = 0;
    for (let i = 0; i < auctions.length; i++) {
      for (let row = rowStart[auctions[i]]; row < rowStart[auctions[i] + 1]; row++)
        bids += +(priceOf[row] > 0);
    }
    if (this.#seenIn) {
      const sets = new Set<Uint32Array>();
      for (let i = 0; i < auctions.length; i++) sets.add(this.#seenIn[this.#log.segmentOf[auctions[i]]]);
      invited = 0;
      for (const { length } of sets) invited += length;
    }
    return { auctions: auctions.length, setBidders: invited, bids };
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

function biddersBySegment(log: BidLog, everyone: Uint32Array): Uint32Array[] {
  const { bidders, segments, segmentOf, rowStart, bidderOf } = log;
  const sizes = new Uint32Array(segments.length);
  for (let auction = 0; auction < segmentOf.length; auction++) sizes[segmentOf[auction]]++;
  const seen = Array.from(sizes, (size) => (size < AUCTIONS_TO_SHOW_ABSENCE ? undefined : new Set<number>()));
  const all = new Set(everyone);
  // Each bidder's latest few segments, which spare most rows the sets.
  const marks = new Int32Array(bidders.length * MARKS_A_BIDDER).fill(-1);
  for (let auction = 0; auction < segmentOf.length; auction++) {
    const segment = segmentOf[auction];
    for (let row = rowStart[auction]; row < rowStart[auction + 1]; row++) {
      const mark = bidderOf[row] * MARKS_A_BIDDER + (segment % MARKS_A_BIDDER);
      if (marks[mark] === segment) continue;
      marks[mark] = segment;
      seen[segment]?.add(bidderOf[row]);
      all.add(bidderOf[row]);
    }
  }
  const allBidders = Uint32Array.from(all);
  return seen.map((members) => (members ? Uint32Array.from(members) : allBidders));
}
