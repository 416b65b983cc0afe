import type { Market } from '../market/schema.js';

/** How well a learned market is known, which is what exploration goes by. Plain JSON. */
export interface Knowledge {
  /** How many auctions the segment has seen in all. */
  readonly auctions: number;
  /** Each bidder’s invitations, in the market’s order, with old ones counting less. Records store this name. */
  readonly asks?: readonly number[];
  /** For each of them: its mean bid per invitation, over the average of those. */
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
