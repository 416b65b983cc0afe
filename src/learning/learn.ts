import { keyOf } from '../market/ids.js';
import { BRISK, THOROUGH } from './classes/search.js';
import { IdNumbering, type BidLog } from './input/bid-log.js';
import { Sampler } from './input/sampler.js';
import { auctionsBySegment, segmentTree, type SegmentNode } from './input/segment-tree.js';
import type { LearnedSegment } from './learned-segment.js';
import { withinBidderLimit } from './model/decay.js';
import { knowledgeOf, marketOf } from './model/estimate.js';
import { decodeEvidence, encodeEvidence, NO_EVIDENCE } from './model/evidence.js';
import { fit } from './model/fit.js';
import { Parent } from './model/parent.js';

/** This many of a log's largest segments get the thorough search for classes, which bounds its cost. */
const THOROUGH_SEGMENTS = 24;

export interface LearnOptions {
  /** The log is one of many small batches, so each fit goes on from the last. */
  readonly live?: boolean;
}

/** The segments that a log is learned into: its own and all their ancestors. */
export function segmentsOf(log: BidLog): string[] {
  return segmentTree(log).nodes.map(({ id }) => id);
}

/**
 * Learns each segment that has auctions in the log or under it, parents first, on top of the `evidence`
 * that earlier rounds left (by `keyOf` of the segment). The same input gives the same output.
 */
export function* learnSegments(
  log: BidLog,
  evidence: ReadonlyMap<string, Uint8Array>,
  { live = false }: LearnOptions = {},
): Iterable<LearnedSegment> {
  const tree = segmentTree(log);
  const auctionsOf = auctionsBySegment(log, tree);
  const sampler = new Sampler(log);
  const sizeOf = (node: SegmentNode): number => auctionsOf.get(node)?.length ?? 0;
  const largestFirst = (one: SegmentNode, other: SegmentNode): number => sizeOf(other) - sizeOf(one);
  const thorough = new Set(tree.nodes.toSorted(largestFirst).slice(0, THOROUGH_SEGMENTS));

  function* learn(node: SegmentNode, parent?: Parent): Iterable<LearnedSegment> {
    const auctions = auctionsOf.get(node);
    if (!auctions?.length) return;
    const bytes = evidence.get(keyOf(node.id));
    const before = bytes ? decodeEvidence(bytes, node.id) : NO_EVIDENCE;
    const bidders = new IdNumbering(before.ids);
    const recent = sampler.sample(before.recent, auctions, bidders);
    const total = before.auctions + auctions.length;

    const { estimate, evidence: after } = fit({
      evidence: withinBidderLimit({ ...before, ids: bidders.ids, recent, auctions: total }),
      added: recent.setOf.length - before.recent.setOf.length,
      live,
      onlyBids: log.asked === 'everyone',
      effort: thorough.has(node) ? THOROUGH : BRISK,
      parent,
    });
    yield {
      id: node.id,
      market: marketOf(estimate),
      knowledge: knowledgeOf(estimate, after),
      evidence: encodeEvidence(after),
    };

    if (node.children.length === 0) return;
    const asParent = new Parent(estimate, total);
    // The largest come first: they show how like the parent its children are.
    for (const child of node.children.toSorted(largestFirst)) yield* learn(child, asParent);
  }

  if (tree.nodes.length > 0) yield* learn(tree.nodes[0]);
}
