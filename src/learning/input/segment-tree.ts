import { keyOf, lineage } from '../../market/ids.js';
import type { BidLog } from './bid-log.js';

export interface SegmentNode {
  readonly id: string;
  /** `keyOf` the id. */
  readonly key: string;
  /** Its place in the tree's `nodes`. */
  readonly index: number;
  readonly parent: SegmentNode | undefined;
  readonly children: SegmentNode[];
}

export interface SegmentTree {
  /** Every segment of the log and every ancestor, parents before their children. */
  readonly nodes: readonly SegmentNode[];
  /** One entry for each of the log's `segments`. */
  readonly leaves: readonly SegmentNode[];
}

/** Each step of a round asks for the tree, and the parts of a log share their `segments`. */
const trees = new WeakMap<BidLog['segments'], SegmentTree>();

export function segmentTree({ segments }: BidLog): SegmentTree {
  let tree = trees.get(segments);
  if (tree?.leaves.length !== segments.length) trees.set(segments, (tree = treeOf(segments)));
  return tree;
}

function treeOf(segments: readonly string[]): SegmentTree {
  const byKey = new Map<string, SegmentNode>();
  const nodes: SegmentNode[] = [];
  const nodeOf = (ids: readonly string[], level: number): SegmentNode => {
    const id = ids[level];
    const key = keyOf(id);
    let node = byKey.get(key);
    if (!node) {
      const parent = level + 1 < ids.length ? nodeOf(ids, level + 1) : undefined;
      node = { id, key, index: nodes.length, parent, children: [] };
      parent?.children.push(node);
      nodes.push(node);
      byKey.set(key, node);
    }
    return node;
  };
  return { nodes, leaves: segments.map((id) => nodeOf(lineage(id), 0)) };
}

/** The auctions that fall in the node at index `n` or under it, in time order, are from `start[n]` up to `start[n + 1]`. */
export interface AuctionsBySegment {
  readonly start: Uint32Array;
  readonly auctions: Uint32Array;
}

/** `isCounted` may leave an auction out of a segment. */
export function auctionsBySegment(
  { segmentOf }: BidLog,
  { nodes, leaves }: SegmentTree,
  isCounted?: (node: SegmentNode, auction: number) => boolean,
): AuctionsBySegment {
  const parentOf = new Int32Array(nodes.map(({ parent }) => parent?.index ?? -1));
  const leafOf = new Int32Array(leaves.map(({ index }) => index));
  const start = new Uint32Array(nodes.length + 1);
  for (let auction = 0; auction < segmentOf.length; auction++) {
    for (let n = leafOf[segmentOf[auction]]; n >= 0; n = parentOf[n])
      if (!isCounted?.(nodes[n], auction)) start[n + 1]++;
  }
  for (let n = 0; n < nodes.length; n++) start[n + 1] += start[n];

  const auctions = new Uint32Array(start[nodes.length]);
  const next = start.slice();
  for (let auction = 0; auction < segmentOf.length; auction++) {
    for (let n = leafOf[segmentOf[auction]]; n >= 0; n = parentOf[n])
      if (!isCounted?.(nodes[n], auction)) auctions[next[n]++] = auction;
  }
  return { start, auctions };
}
