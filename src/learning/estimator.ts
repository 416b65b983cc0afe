// The one estimator of `learn`, `replay` and `/observations`. Every auction is learned into the weights and the
// shape. The root and busy segments also count it into tables of their own.
import { compileMarket } from '../market/compile.js';
import { keyOf } from '../market/ids.js';
import { BRISK, THOROUGH } from './classes/search.js';
import type { BidLog } from './input/bid-log.js';
import { Sampler } from './input/sampler.js';
import { auctionsBySegment, segmentTree, type SegmentNode } from './input/segment-tree.js';
import type { KnownSegment } from './markets/recipe.js';
import type { PastSegment, SegmentState, SegmentTraffic } from './segment-state.js';
import { cautious } from './shape/caution.js';
import { fitShape } from './shape/fit-shape.js';
import { countedBefore, freshAuctions, noteCounted, type LogSources } from './sources.js';
import { decodeEvidence, NO_EVIDENCE } from './tables/evidence.js';
import { AUCTIONS_FOR_A_TABLE, learnTables } from './tables/own-tables.js';
import { recentLog } from './tables/recent-log.js';
import { recentAuctions } from './weights/budget.js';
import type { Model } from './weights/model.js';
import { train } from './training/train.js';

export type { LogSources };

/** A segment starts tables at this share of all recent traffic, which bounds their number at each level. */
const BUSY_SHARE = 1 / 1_500;
/** Tables that are not used go when it has this many times less. */
const QUIET_RATIO = 4;
/** This many of a log's largest segments get the thorough search for classes, which bounds its cost. */
const THOROUGH_SEGMENTS = 24;
/** The weights learn this many of the auctions that format 1 kept for a segment, when it first gets new ones. */
const MIGRATED_AUCTIONS = 1_000;

export interface LearnOptions {
  /** The log is one of many small batches, so each fit goes on from the last. */
  readonly live?: boolean;
  readonly sources?: LogSources;
}

/** The segments that a log is learned into: its own and all their ancestors. */
export function segmentsOf(log: BidLog): string[] {
  return segmentTree(log).nodes.map(({ id }) => id);
}

/**
 * Learns a log into `model`, in place, and yields each segment that has new auctions, parents first. `past` is what
 * earlier rounds left, by `keyOf`. It yields undefined now and then during long work, for a lease to be renewed.
 * After an error, or if not run to its end, `model` must be thrown away. The same input gives the same output.
 */
export function* learn(
  log: BidLog,
  model: Model,
  past: ReadonlyMap<string, PastSegment>,
  { live = false, sources }: LearnOptions = {},
): Iterable<SegmentState | undefined> {
  if (log.segmentOf.length === 0) return;
  const tree = segmentTree(log);
  const auctionsOf = auctionsBySegment(log, tree);
  for (const [node, auctions] of auctionsOf) auctionsOf.set(node, freshAuctions(sources, node.id, auctions));
  const sizeOf = (node: SegmentNode): number => auctionsOf.get(node)?.length ?? 0;

  const trafficBefore = new Map<SegmentNode, SegmentTraffic>();
  for (const node of tree.nodes) {
    const { traffic, evidence } = past.get(keyOf(node.id)) ?? {};
    if (traffic) trafficBefore.set(node, traffic);
    else if (evidence && sizeOf(node) > 0) trafficBefore.set(node, yield* migrate(model, node.id, evidence));
  }
  const start = model.auctions;
  const isChanged = yield* train(model, log, sources && countedBefore(model, log, tree, sources));
  if (isChanged) {
    if (sources) noteCounted(model, log, sources);
    const { views, auctionsWithBids } = model.core;
    for (const [view, residuals] of model.learnerState().residuals.entries())
      views[view].shape = cautious(fitShape(residuals.auctions()), auctionsWithBids);
  }

  const known = model.core.bidders.map(({ id }) => id);
  const sampler = new Sampler(log, known);
  const thorough = new Set(
    tree.nodes.toSorted((one, other) => sizeOf(other) - sizeOf(one)).slice(0, THOROUGH_SEGMENTS),
  );
  const [root] = tree.nodes;
  const recentOf = (node: SegmentNode): number => {
    const earlier = trafficBefore.get(node);
    return sizeOf(node) + (earlier ? recentAuctions(earlier, start) : 0);
  };
  const busyAuctions = Math.max(AUCTIONS_FOR_A_TABLE, BUSY_SHARE * recentOf(root));

  function* learnSegment(node: SegmentNode, bases: readonly KnownSegment[]): Iterable<SegmentState> {
    const { id } = node;
    const auctions = auctionsOf.get(node);
    if (auctions?.length) {
      const { evidence } = past.get(keyOf(id)) ?? {};
      const total = auctions.length + (trafficBefore.get(node)?.auctions ?? 0);
      const traffic = { auctions: total, recent: recentOf(node), at: model.auctions };
      if (node !== root && !hasTables(traffic, past.get(keyOf(id)), busyAuctions)) yield { id, traffic };
      else {
        const before = evidence ? decodeEvidence(evidence, id) : NO_EVIDENCE;
        const effort = thorough.has(node) ? THOROUGH : BRISK;
        const tables = learnTables(model, sampler, { id, traffic, bases, before, auctions, live, effort });
        yield { id, traffic, tables };
        if (tables.use === 'base' && node.children.length > 0)
          bases = [{ id, traffic, use: 'base', table: compileMarket(tables.market) }, ...bases];
      }
    }
    for (const child of node.children) yield* learnSegment(child, bases);
  }
  yield* learnSegment(root, []);
}

function hasTables(
  { recent }: SegmentTraffic,
  { evidence, use }: PastSegment = {},
  busyAuctions: number,
): boolean {
  if (!evidence) return recent >= busyAuctions;
  // Format 1 did not judge its tables.
  if (!use) return recent >= AUCTIONS_FOR_A_TABLE;
  // A segment that has gone quiet keeps what it has earned.
  return use !== 'none' || recent >= busyAuctions / QUIET_RATIO;
}

/** Format 1 had only tables. The weights learn what it kept of a segment, which its tables have counted already. */
function* migrate(model: Model, id: string, bytes: Uint8Array): Generator<undefined, SegmentTraffic> {
  const evidence = decodeEvidence(bytes, id);
  yield* train(model, recentLog(evidence, id, MIGRATED_AUCTIONS));
  return { auctions: evidence.auctions, recent: evidence.auctions, at: model.auctions };
}
