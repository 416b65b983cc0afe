import type { BidLog } from '../learning/input/bid-log.js';
import { keyOf, lineage } from '../market/ids.js';

/** A rolling replay learns this many times. More would cost time, and hardly change a figure. */
export const ROLLING_BLOCKS = 50;

/** What a segment had seen before a block began. */
export interface History {
  readonly id: string;
  /** Its own auctions and its descendants', by their place in the log. Never empty. */
  readonly training: Uint32Array;
  readonly parent: History | undefined;
}

export interface Traffic extends History {
  /** The block's auctions for which it is the most specific segment that has been learned. */
  readonly replayed: number[];
}

/** The auctions from `start` up to `end`, which are answered by what was learned from all before them. */
export interface Block {
  readonly start: number;
  readonly end: number;
  /** Each segment that answers any of them. */
  readonly traffic: readonly Traffic[];
  /** How many are answered by an ancestor of their own segment. */
  readonly fallbackAuctions: number;
}

interface Node {
  readonly id: string;
  readonly parent: Node | undefined;
  auctions: Uint32Array;
  /** How many of `auctions` lie before the block that is being routed. */
  earlier: number;
}

/** Cuts the later part into at most `count` even blocks, and routes each auction as the server would. */
export function routeTraffic(log: BidLog, trainingAuctions: number, count: number): Block[] {
  const { segmentOf } = log;
  const leaves = leavesOf(log);
  const later = segmentOf.length - trainingAuctions;
  const blocks = Math.min(count, later);
  const startOf = (block: number): number => trainingAuctions + Math.floor((block * later) / blocks);
  let learned = 0;

  return Array.from({ length: blocks }, (_, block) => {
    const [start, end] = [startOf(block), startOf(block + 1)];
    for (; learned < start; learned++) {
      for (let node: Node | undefined = leaves[segmentOf[learned]]; node; node = node.parent)
        node.auctions[node.earlier++] = learned;
    }

    const known = new Map<Node, Traffic>();
    const trafficOf = (node: Node): Traffic => {
      let traffic = known.get(node);
      if (!traffic) {
        const training = node.auctions.subarray(0, node.earlier);
        const parent = node.parent && trafficOf(node.parent);
        known.set(node, (traffic = { id: node.id, training, parent, replayed: [] }));
      }
      return traffic;
    };
    let fallbackAuctions = 0;
    for (let auction = start; auction < end; auction++) {
      let node = leaves[segmentOf[auction]];
      if (node.earlier === 0) fallbackAuctions++;
      while (node.earlier === 0 && node.parent) node = node.parent;
      trafficOf(node).replayed.push(auction);
    }
    const traffic = [...known.values()].filter(({ replayed }) => replayed.length > 0);
    return { start, end, traffic, fallbackAuctions };
  });
}

/** A node for each of the log's segments. It and its ancestors have room for all their auctions. */
function leavesOf({ segments, segmentOf }: BidLog): Node[] {
  const nodes = new Map<string, Node>();
  const nodeOf = ([id, ...ancestors]: string[]): Node => {
    let node = nodes.get(keyOf(id));
    if (!node) {
      const parent = ancestors.length > 0 ? nodeOf(ancestors) : undefined;
      nodes.set(keyOf(id), (node = { id, parent, auctions: new Uint32Array(0), earlier: 0 }));
    }
    return node;
  };
  const leaves = segments.map((id) => nodeOf(lineage(id)));
  for (const segment of segmentOf) {
    for (let node: Node | undefined = leaves[segment]; node; node = node.parent) node.earlier++;
  }
  for (const node of nodes.values()) {
    node.auctions = new Uint32Array(node.earlier);
    node.earlier = 0;
  }
  return leaves;
}
