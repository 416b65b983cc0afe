import { keyOf, lineage, ROOT_SEGMENT } from '../../market/ids.js';
import type { BidLog } from './bid-log.js';

export interface SegmentNode {
  readonly id: string;
  readonly parent: SegmentNode | undefined;
  readonly children: SegmentNode[];
}

export interface SegmentTree {
  /** Every segment of the log and every ancestor, parents before their children. */
  readonly nodes: readonly SegmentNode[];
  /** One entry for each of the log's `segments`. */
  readonly leaves: readonly SegmentNode[];
}

export function segmentTree(log: BidLog): SegmentTree {
  const byKey = new Map<string, SegmentNode>();
  const nodeOf = (id: string): SegmentNode => {
    let node = byKey.get(keyOf(id));
    if (!node) {
      const parent = id === ROOT_SEGMENT ? undefined : nodeOf(lineage(id)[1]);
      node = { id, parent, children: [] };
      parent?.children.push(node);
      byKey.set(keyOf(id), node);
    }
    return node;
  };
  const leaves = log.segments.map((id) => nodeOf(lineage(id)[0]));
  return { nodes: [...byKey.values()], leaves };
}

/** The log's auctions that fall in each segment or under it, in time order. */
export function auctionsBySegment(
  log: BidLog,
  { nodes, leaves }: SegmentTree,
): Map<SegmentNode, Uint32Array> {
  const lists = new Map(nodes.map((node) => [node, { auctions: new Uint32Array(0), length: 0 }]));
  const listsOfLeaf = leaves.map((leaf) => {
    const path = [];
    for (let node: SegmentNode | undefined = leaf; node; node = node.parent) path.push(lists.get(node) ?? []);
    return path.flat();
  });

  const { segmentOf } = log;
  const sizes = new Uint32Array(leaves.length);
  for (let auction = 0; auction < segmentOf.length; auction++) sizes[segmentOf[auction]]++;
  sizes.forEach((size, leaf) => listsOfLeaf[leaf].forEach((list) => (list.length += size)));
  for (const list of lists.values()) {
    list.auctions = new Uint32Array(list.length);
    list.length = 0;
  }
  for (let auction = 0; auction < segmentOf.length; auction++) {
    for (const list of listsOfLeaf[segmentOf[auction]]) list.auctions[list.length++] = auction;
  }
  return new Map([...lists].map(([node, { auctions }]) => [node, auctions]));
}
