import { foldCase, keyOf, plainSpelling } from '../../market/ids.js';
import type { ObservedAuction } from './observation.js';

/** Auctions in time order, held in columns so that millions of bids take little memory. */
export interface BidLog {
  /** Distinct by `keyOf`. So are `segments`. */
  readonly bidders: readonly string[];
  readonly segments: readonly string[];
  /** One entry an auction: its most specific segment, as an index into `segments`. */
  readonly segmentOf: Uint32Array;
  /** One entry an auction: the floor that bidders faced, 0 for none. */
  readonly floorOf: Float64Array;
  /** Auction `a` has the rows from `rowStart[a]` up to `rowStart[a + 1]`, at most one a bidder. */
  readonly rowStart: Uint32Array;
  /** One entry a row: an index into `bidders`. */
  readonly bidderOf: Uint32Array;
  /** One entry a row: the bid, or 0 for a bidder that was invited and did not bid. */
  readonly priceOf: Float64Array;
  /**
   * One entry a row: the bidder's highest bid that could sell. Only a log with bids that lost to a floor of their
   * own has it. Such a bid is still what the bidder would pay, so it is in `priceOf`.
   */
  readonly saleOf?: Float64Array;
  /** Who was invited: the bidders with a row in the auction, or every bidder seen in its segment. */
  readonly asked: 'listed' | 'everyone';
}

/** Numbers ids in order of first sight, by `keyOf`. Each keeps its first spelling, unless a plainer one comes. */
export class IdNumbering {
  readonly ids: string[];
  readonly #byKey = new Map<string, number>();

  /** Each of `known` keeps its number, even where stored evidence has one name in two Unicode spellings. */
  constructor(known: readonly string[] = []) {
    this.ids = [...known];
    known.forEach((id, number) => this.#byKey.set(keyOf(id), number));
    known.forEach((id, number) => this.#byKey.set(foldCase(id), number));
  }

  numberOf(id: string): number {
    let number = this.#byKey.get(foldCase(id)) ?? this.#byKey.get(keyOf(id));
    if (number === undefined) {
      number = this.ids.push(id) - 1;
      this.#byKey.set(keyOf(id), number);
    } else if (id !== this.ids[number] && !isPlain(this.ids[number]) && isPlain(id)) {
      this.ids[number] = id;
    }
    return number;
  }
}

const isPlain = (id: string): boolean => id === plainSpelling(id);

/** Observed auctions as a log. A bidder that bid or timed out was invited, whether or not `invited` lists it. */
export function bidLogOf(auctions: readonly ObservedAuction[]): BidLog {
  const bidders = new IdNumbering();
  const segments = new IdNumbering();
  const rowStart = new Uint32Array(auctions.length + 1);
  const bidderOf: number[] = [];
  const priceOf: number[] = [];
  const highest = new Map<number, number>();

  auctions.forEach(({ invited, timedOut = [], bids }, index) => {
    highest.clear();
    for (const id of [...invited, ...timedOut]) highest.set(bidders.numberOf(id), 0);
    for (const { bidder, price } of bids) {
      const number = bidders.numberOf(bidder);
      highest.set(number, Math.max(price, highest.get(number) ?? 0));
    }
    for (const [bidder, price] of highest) {
      bidderOf.push(bidder);
      priceOf.push(price);
    }
    rowStart[index + 1] = bidderOf.length;
  });

  return {
    segmentOf: Uint32Array.from(auctions, ({ segment }) => segments.numberOf(segment)),
    floorOf: Float64Array.from(auctions, ({ floor }) => floor ?? 0),
    bidders: bidders.ids,
    segments: segments.ids,
    rowStart,
    bidderOf: Uint32Array.from(bidderOf),
    priceOf: Float64Array.from(priceOf),
    asked: 'listed',
  };
}
