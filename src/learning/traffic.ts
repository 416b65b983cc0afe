// What one log adds to each segment's traffic, and which segments are busy enough for tables of their own.
import type { BidLog } from './input/bid-log.js';
import {
  auctionsBySegment,
  segmentTree,
  type AuctionsBySegment,
  type SegmentNode,
} from './input/segment-tree.js';
import type { PastSegment, SegmentTraffic } from './segment-state.js';
import { countedBySegment, type LogSources } from './sources.js';
import { decodeEvidence } from './tables/evidence.js';
import { recentAuctions } from './weights/budget.js';

/** Fewer auctions say too little for tables of a segment's own. */
export const AUCTIONS_FOR_A_TABLE = 25;
/** A segment starts tables at this share of all recent traffic, which bounds their number at each level. */
const BUSY_SHARE = 1 / 1_500;
/** Tables that are not used go when it has this many times less. */
const QUIET_RATIO = 4;

/** The model's count of auctions before it learns a log, and after. */
interface LogSpan {
  readonly start: number;
  readonly end: number;
}

/** The auctions of a log that each of its segments has not counted before. */
export class SegmentAuctions {
  /** The root is first. */
  readonly nodes: readonly SegmentNode[];
  readonly #lists: AuctionsBySegment;

  constructor(log: BidLog, sources?: LogSources) {
    const tree = segmentTree(log);
    this.nodes = tree.nodes;
    this.#lists = auctionsBySegment(log, tree, sources && countedBySegment(tree, sources));
  }

  count({ index }: SegmentNode): number {
    const { start } = this.#lists;
    return start[index + 1] - start[index];
  }

  list({ index }: SegmentNode): Uint32Array {
    const { start, auctions } = this.#lists;
    return auctions.subarray(start[index], start[index + 1]);
  }

  /** A segment's traffic with these auctions. Format 1 kept its count in its evidence. */
  trafficOf(node: SegmentNode, past: PastSegment | undefined, { start, end }: LogSpan): SegmentTraffic {
    const added = this.count(node);
    const { traffic, evidence } = past ?? {};
    const auctions = traffic?.auctions ?? (evidence ? decodeEvidence(evidence, node.id).auctions : 0);
    const recent = traffic ? recentAuctions(traffic, start) : auctions;
    return { auctions: added + auctions, recent: added + recent, at: end };
  }
}

/** Whether a segment below the root has tables, given its traffic and the root's with the new auctions. */
export function hasTables(
  { recent }: SegmentTraffic,
  past: PastSegment | undefined,
  root: SegmentTraffic,
): boolean {
  const busyAuctions = Math.max(AUCTIONS_FOR_A_TABLE, BUSY_SHARE * root.recent);
  // A segment that has gone quiet keeps what it has earned.
  if (past?.use) return past.use !== 'none' || recent >= busyAuctions / QUIET_RATIO;
  // Format 1 did not judge its tables.
  return recent >= (past?.evidence ? AUCTIONS_FOR_A_TABLE : busyAuctions);
}
