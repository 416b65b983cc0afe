import type { Market } from '../market/schema.js';

/** How well a learned market is known, which is what exploration goes by. Plain JSON. */
export interface Knowledge {
  /** How many auctions the segment has seen in all. */
  readonly auctions: number;
  /** For each of the market’s bidders, in order: how often it was asked, with old auctions counting less. */
  readonly asks?: readonly number[];
  /** For each of them: its mean bid per ask, over the average of those. */
  readonly worth?: readonly number[];
}

/** All that learning keeps of one segment. */
export interface LearnedSegment {
  readonly id: string;
  readonly market: Market;
  readonly knowledge: Knowledge;
  /** What the next round of learning starts from. Bounded in size, and opaque outside `learning`. */
  readonly evidence: Uint8Array;
}
