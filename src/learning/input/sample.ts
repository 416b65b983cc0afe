/**
 * The auctions of one segment, oldest first. Who was asked is kept apart from who bid: auctions that
 * asked the same bidders share a panel, so a bidder that stays silent costs nothing per auction.
 */
export interface Sample {
  /** Panel `p` is the bidders from `panelStart[p]` up to `panelStart[p + 1]`. */
  readonly panelStart: Uint32Array;
  readonly panelBidders: Uint32Array;
  /** One entry an auction. So is `floorOf`. */
  readonly panelOf: Uint32Array;
  readonly floorOf: Float64Array;
  /** Auction `a` has the bids from `bidStart[a]` up to `bidStart[a + 1]`, each by a bidder of its panel. */
  readonly bidStart: Uint32Array;
  readonly bidderOf: Uint32Array;
  readonly priceOf: Float64Array;
}

/** Builds a sample within the given room. */
export class SampleBuilder {
  readonly #sample: Sample;
  #panels = 0;
  #panelBidders = 0;
  #auctions = 0;
  #bids = 0;

  constructor(room: { auctions: number; panelBidders: number; bids: number }) {
    this.#sample = {
      panelStart: new Uint32Array(room.auctions + 1),
      panelBidders: new Uint32Array(room.panelBidders),
      panelOf: new Uint32Array(room.auctions),
      floorOf: new Float64Array(room.auctions),
      bidStart: new Uint32Array(room.auctions + 1),
      bidderOf: new Uint32Array(room.bids),
      priceOf: new Float64Array(room.bids),
    };
  }

  addToPanel(bidder: number): void {
    this.#sample.panelBidders[this.#panelBidders++] = bidder;
  }

  /** Returns the number of the panel just ended. */
  endPanel(): number {
    this.#sample.panelStart[this.#panels + 1] = this.#panelBidders;
    return this.#panels++;
  }

  addBid(bidder: number, price: number): void {
    this.#sample.bidderOf[this.#bids] = bidder;
    this.#sample.priceOf[this.#bids++] = price;
  }

  endAuction(panel: number, floor: number): void {
    this.#sample.panelOf[this.#auctions] = panel;
    // Pages of zeros that are never written take no memory.
    if (floor !== 0) this.#sample.floorOf[this.#auctions] = floor;
    this.#sample.bidStart[++this.#auctions] = this.#bids;
  }

  /** Adds the auctions of `sample` from `first` on. `renumbered` may leave a bidder out, as −1. */
  copy(sample: Sample, first = 0, renumbered?: Int32Array): this {
    const { panelStart, panelBidders, panelOf, floorOf, bidStart, bidderOf, priceOf } = sample;
    const copied = new Int32Array(panelStart.length).fill(-1);
    for (let auction = first; auction < panelOf.length; auction++) {
      const panel = panelOf[auction];
      if (copied[panel] < 0) {
        for (let i = panelStart[panel]; i < panelStart[panel + 1]; i++) {
          const bidder = renumbered ? renumbered[panelBidders[i]] : panelBidders[i];
          if (bidder >= 0) this.addToPanel(bidder);
        }
        copied[panel] = this.endPanel();
      }
      for (let i = bidStart[auction]; i < bidStart[auction + 1]; i++) {
        const bidder = renumbered ? renumbered[bidderOf[i]] : bidderOf[i];
        if (bidder >= 0) this.addBid(bidder, priceOf[i]);
      }
      this.endAuction(copied[panel], floorOf[auction]);
    }
    return this;
  }

  build(): Sample {
    const { panelStart, panelBidders, panelOf, floorOf, bidStart, bidderOf, priceOf } = this.#sample;
    return {
      panelStart: panelStart.subarray(0, this.#panels + 1),
      panelBidders: panelBidders.subarray(0, this.#panelBidders),
      panelOf: panelOf.subarray(0, this.#auctions),
      floorOf: floorOf.subarray(0, this.#auctions),
      bidStart: bidStart.subarray(0, this.#auctions + 1),
      bidderOf: bidderOf.subarray(0, this.#bids),
      priceOf: priceOf.subarray(0, this.#bids),
    };
  }
}

export const EMPTY_SAMPLE = new SampleBuilder({ auctions: 0, panelBidders: 0, bids: 0 }).build();

/** The auctions from `first` on, with their bidders renumbered if asked. */
export function sliceSample(sample: Sample, first: number, renumbered?: Int32Array): Sample {
  if (first === 0 && !renumbered) return sample;
  const room = {
    auctions: sample.panelOf.length - first,
    panelBidders: sample.panelBidders.length,
    bids: sample.priceOf.length - sample.bidStart[first],
  };
  return new SampleBuilder(room).copy(sample, first, renumbered).build();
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
