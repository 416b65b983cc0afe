import type { Market } from '../market/schema.js';
import type { Knowledge } from './learned-segment.js';

export type { Knowledge };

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
}

/** What the next round of learning needs of a segment. One that format 1 wrote has only `evidence`. */
export interface PastSegment {
  readonly traffic?: SegmentTraffic;
  readonly evidence?: Uint8Array;
  readonly use?: TableUse;
}
