import type { Knowledge, LearnedSegment } from '../../learning/learned-segment.js';

export interface SegmentSummary {
  /** As it was spelt when written. Every method matches ids whatever their letter case. */
  readonly id: string;
  readonly source: 'stored' | 'learned';
  /** Milliseconds since the epoch. */
  readonly updatedAt: number;
}

export interface SegmentHead extends SegmentSummary {
  /** Differs for each write of the segment. */
  readonly version: string;
  /** About the size of its market's text. */
  readonly bytes: number;
}

export interface SegmentRecord extends SegmentSummary {
  /** The market as JSON text, so that a large one can be parsed off the event loop. */
  readonly market: string;
  /** Only a learned segment has it. */
  readonly knowledge?: Knowledge;
}

export interface SegmentPage {
  readonly segments: SegmentSummary[];
  /** Pass as `after` for the next page. Absent on the last. */
  readonly next?: string;
}

/** The keys (`keyOf`) of the segments that changed, or `all` when some changes may have been missed. */
export type ChangeListener = (keys: readonly string[] | 'all') => void;

/**
 * Learns segments, given the evidence that the store holds for them and which of the logs each has
 * counted already, both by `keyOf`. It may be run again.
 */
export type Learn = (
  evidence: ReadonlyMap<string, Uint8Array>,
  counted: ReadonlyMap<string, ReadonlySet<string>>,
) => Iterable<LearnedSegment>;

/** Markets by segment. A write resolves once it is durable; a store that is down rejects with a 503. */
export interface SegmentStore {
  /** The market stored under this very id, or else the one learned for it. */
  get(id: string): Promise<SegmentRecord | undefined>;
  /** What `get` would give, without reading the market. */
  head(id: string): Promise<SegmentHead | undefined>;
  /** Resolves to whether the id had no stored market before. */
  put(id: string, market: string, version?: string): Promise<boolean>;
  /** Removes the stored market, the learned one and all behind it. Resolves to whether there was any. */
  delete(id: string): Promise<boolean>;
  list(page: { after?: string; limit: number; prefix?: string }): Promise<SegmentPage>;
  /** Writes the segments that `learn` yields, each marked as having counted these logs: all of it or none. */
  learn(segments: readonly string[], digests: readonly string[], learn: Learn): Promise<void>;
  /** Reports each change by any process within 2 s, and this store's own before the write resolves. */
  watch(listener: ChangeListener): void;
  /** Whether the store can be reached now. */
  readonly available: boolean;
  close(): Promise<void>;
}
