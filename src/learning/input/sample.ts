import type { IdNumbering } from './bid-log.js';

/**
 * The auctions of one segment, oldest first. Who was invited is kept apart from who bid: auctions that
 * invited the same bidders share an invited set, so a bidder that does not bid costs nothing per auction.
 */
export interface AuctionSample {
  /** Invited set `s` is `setBidders` from `setStart[s]` up to `setStart[s + 1]`. */
  readonly setStart: Uint32Array;
  readonly setBidders: Uint32Array;
  /** One entry an auction. So is `floorOf`. */
  readonly setOf: Uint32Array;
  readonly floorOf: Float64Array;
  /** Auction `a` has the bids from `bidStart[a]` up to `bidStart[a + 1]`, each by a bidder of its invited set. */
  readonly bidStart: Uint32Array;
  readonly bidderOf: Uint32Array;
  readonly priceOf: Float64Array;
}

/** A sample with its own numbering of bidders. */
export interface NamedSample {
  readonly ids: readonly string[];
  readonly sample: AuctionSample;
  /** How many auctions it stands for, which is more than it has if it is only a share of them. */
  readonly auctions: number;
}

/** The objects around a sample's numbers. */
const SAMPLE_OVERHEAD = 2_000;

/** About how much memory it holds. */
export function bytesOf({ ids, sample }: NamedSample): number {
  const columns = Object.values(sample) as ArrayBufferView[];
  return columns.reduce((bytes, { buffer }) => bytes + buffer.byteLength, SAMPLE_OVERHEAD + 8 * ids.length);
}

/** Builds a sample within the given room. */
export class SampleBuilder {
  readonly #sample: AuctionSample;
  #sets = 0;
  #setBidders = 0;
  #auctions = 0;
  #bids = 0;

  constructor(room: { auctions: number; setBidders: number; bids: number }) {
    this.#sample = {
      setStart: new Uint32Array(room.auctions + 1),
      setBidders: new Uint32Array(room.setBidders),
      setOf: new Uint32Array(room.auctions),
      floorOf: new Float64Array(room.auctions),
      bidStart: new Uint32Array(room.auctions + 1),
      bidderOf: new Uint32Array(room.bids),
      priceOf: new Float64Array(room.bids),
    };
  }

  addToSet(bidder: number): void {
    this.#sample.setBidders[this.#setBidders++] = bidder;
  }

  /** Returns the number of the invited set just ended. */
  endSet(): number {
    this.#sample.setStart[this.#sets + 1] = this.#setBidders;
    return this.#sets++;
  }

  addBid(bidder: number, price: number): void {
    this.#sample.bidderOf[this.#bids] = bidder;
    this.#sample.priceOf[this.#bids++] = price;
  }

  endAuction(invitedSet: number, floor: number): void {
    this.#sample.setOf[this.#auctions] = invitedSet;
    // Pages of zeros that are never written take no memory.
    if (floor !== 0) this.#sample.floorOf[this.#auctions] = floor;
    this.#sample.bidStart[++this.#auctions] = this.#bids;
  }

  /** Adds the auctions of `sample` from `first` on. `renumbered` may leave a bidder out, as −1. */
  copy(sample: AuctionSample, first = 0, renumbered?: Int32Array): this {
    const { setStart, setBidders, setOf, floorOf, bidStart, bidderOf, priceOf } = sample;
    const copied = new Int32Array(setStart.length).fill(-1);
    for (let auction = first; auction < setOf.length; auction++) {
      const invitedSet = setOf[auction];
      if (copied[invitedSet] < 0) {
        for (let i = setStart[invitedSet]; i < setStart[invitedSet + 1]; i++) {
          const bidder = renumbered ? renumbered[setBidders[i]] : setBidders[i];
          if (bidder >= 0) this.addToSet(bidder);
        }
        copied[invitedSet] = this.endSet();
      }
      for (let i = bidStart[auction]; i < bidStart[auction + 1]; i++) {
        const bidder = renumbered ? renumbered[bidderOf[i]] : bidderOf[i];
        if (bidder >= 0) this.addBid(bidder, priceOf[i]);
      }
      this.endAuction(copied[invitedSet], floorOf[auction]);
    }
    return this;
  }

  build(): AuctionSample {
    const { setStart, setBidders, setOf, floorOf, bidStart, bidderOf, priceOf } = this.#sample;
    return {
      setStart: setStart.subarray(0, this.#sets + 1),
      setBidders: setBidders.subarray(0, this.#setBidders),
      setOf: setOf.subarray(0, this.#auctions),
      floorOf: floorOf.subarray(0, this.#auctions),
      bidStart: bidStart.subarray(0, this.#auctions + 1),
      bidderOf: bidderOf.subarray(0, this.#bids),
      priceOf: priceOf.subarray(0, this.#bids),
    };
  }
}

export const EMPTY_SAMPLE = new SampleBuilder({ auctions: 0, setBidders: 0, bids: 0 }).build();

/** The auctions from `first` on, with their bidders renumbered if that is given. */
export function sliceSample(sample: AuctionSample, first: number, renumbered?: Int32Array): AuctionSample {
  if (first === 0 && !renumbered) return sample;
  const room = {
    auctions: sample.setOf.length - first,
    setBidders: sample.setBidders.length,
    bids: sample.priceOf.length - sample.bidStart[first],
  };
  return new SampleBuilder(room).copy(sample, first, renumbered).build();
}

/** `earlier` followed by `samples`. Bidders new to `bidders`, which numbers those of `earlier`, are added to it. */
export function extendSample(
  earlier: AuctionSample,
  samples: readonly NamedSample[],
  bidders: IdNumbering,
): AuctionSample {
  const total = (column: keyof AuctionSample): number =>
    samples.reduce((length, { sample }) => length + sample[column].length, earlier[column].length);
  const room = { auctions: total('setOf'), setBidders: total('setBidders'), bids: total('priceOf') };
  const builder = new SampleBuilder(room).copy(earlier);
  for (const { ids, sample } of samples)
    builder.copy(sample, 0, new Int32Array(ids.map((id) => bidders.numberOf(id))));
  return builder.build();
}

/** The whole numbers from `start` up to `end`. */
export function range(start: number, end: number): Uint32Array {
  const numbers = new Uint32Array(end - start);
  for (let i = 0; i < numbers.length; i++) numbers[i] = start + i;
  return numbers;
}

/** How many rows or bids these auctions have, where auction `a` has those from `start[a]` up to `start[a + 1]`. */
export function entriesOf(auctions: Uint32Array, start: Uint32Array): number {
  let entries = 0;
  for (let i = 0; i < auctions.length; i++) entries += start[auctions[i] + 1] - start[auctions[i]];
  return entries;
}

const GOLDEN_RATIO = (1 + Math.sqrt(5)) / 2;

/** Whether the item at `index` is in a `share` that is spread evenly, yet in step with no cycle in the log. */
export function isInShare(index: number, share: number): boolean {
  const turns = index * GOLDEN_RATIO;
  return turns - Math.floor(turns) < share;
}

/** About `share` of the whole numbers under `count`, in order. */
export function shareOfRange(count: number, share: number): Uint32Array {
  const kept = new Uint32Array(count);
  let length = 0;
  for (let i = 0; i < count; i++) if (isInShare(i, share)) kept[length++] = i;
  return kept.subarray(0, length);
}

/** About `share` of the items, in their order. */
export function thinned(items: Uint32Array, share: number): Uint32Array {
  if (share >= 1) return items;
  const kept = shareOfRange(items.length, share);
  for (let i = 0; i < kept.length; i++) kept[i] = items[kept[i]];
  return kept;
}
