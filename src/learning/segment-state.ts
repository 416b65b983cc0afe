import type { Market } from '../market/schema.js';

/** How well a learned market is known, which is what exploration goes by. Plain JSON. */
export interface Knowledge {
  /** How many auctions the segment has seen in all. */
  readonly auctions: number;
  /** Each bidder’s invitations, in the market’s order, with old ones counting less. Records store this name. */
  readonly asks?: readonly number[];
  /** For each of them: its mean bid per invitation, over the average of those. */
  readonly worth?: readonly number[];
  /** For each of them: how uncertain the log of that is. Only the weights know it. */
  readonly variance?: readonly number[];
  /** For each of them: from 0 to 1, how much it needs a probe. Absent while none is in an outage. */
  readonly urgency?: readonly number[];
}

/** How much traffic a segment has, its descendants' included. Plain JSON. */
export interface SegmentTraffic {
  readonly auctions: number;
  /** The same with old auctions counting less, as it stood when the model had learned `at` auctions in all. */
  readonly recent: number;
  readonly at: number;
}

/**
 * What a segment's own tables have earned. `none`: nothing yet. `own`: they answer for the segment itself, when
 * the request adds nothing to it. `base`: they also shape the markets of its descendants, and of features.
 */
export type TableUse = 'none' | 'own' | 'base';

/** Only the root and busy segments have them. */
export interface OwnTables {
  readonly market: Market;
  readonly knowledge: Knowledge;
  /** What the next round of learning starts from. Bounded in size, and opaque outside `learning`. */
  readonly evidence: Uint8Array;
  readonly use: TableUse;
}

/** All that learning keeps of one segment, beside the model. */
export interface SegmentState {
  readonly id: string;
  readonly traffic: SegmentTraffic;
  readonly tables?: OwnTables;
  /** In place of `tables`: it has tables with this use, which stay as they are. With neither, it has none. */
  readonly keptUse?: TableUse;
}

/** What the next round of learning needs of a segment. One that format 1 wrote has only `evidence`. */
export interface PastSegment {
  readonly traffic?: SegmentTraffic;
  readonly evidence?: Uint8Array;
  readonly use?: TableUse;
}
