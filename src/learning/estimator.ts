// The one estimator of `learn`, `replay` and `/observations`. Every auction is learned into the weights and the
// shape. The root and busy segments also count it into tables of their own.
import { compileMarket } from '../market/compile.js';
import { hasGrown } from './growth.js';
import type { BidLog } from './input/bid-log.js';
import { Sampler } from './input/sampler.js';
import { segmentTree, type SegmentNode } from './input/segment-tree.js';
import type { KnownSegment } from './markets/recipe.js';
import { watchOutages } from './outages/watch.js';
import type { PastSegment, SegmentState, SegmentTraffic } from './segment-state.js';
import { cautious } from './shape/caution.js';
import { fitShape } from './shape/fit-shape.js';
import { countedBefore, noteCounted, type LogSources } from './sources.js';
import { decodeEvidence, NO_EVIDENCE } from './tables/evidence.js';
import { learnTables } from './tables/own-tables.js';
import type { TablePlan } from './tables/queue.js';
import { recentLog } from './tables/recent-log.js';
import { hasTables, SegmentAuctions } from './traffic.js';
import { train } from './training/train.js';
import type { Model } from './weights/model.js';

/** This many of a log's largest segments may get the thorough search for classes, which bounds its cost. */
const THOROUGH_SEGMENTS = 24;
/** The weights learn this many of the auctions that format 1 kept for a segment, when it first gets new ones. */
const MIGRATED_AUCTIONS = 1_000;

export interface LearnOptions {
  /** The log is one of many small batches, so each fit goes on from the last. */
  readonly live?: boolean;
  /** Which tables are fitted now. Without it, all that have new auctions are. */
  readonly plan?: TablePlan | undefined;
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
  options: LearnOptions = {},
): Iterable<SegmentState | undefined> {
  yield* learnSegments(yield* learnWeights(log, model, past, options), model, past, options);
}

/**
 * The first half of `learn`: outages, the weights and the shape. Of `past` it needs only what format 1 wrote.
 * Returns the log for the second half, which lacks the calls that failed in an outage.
 */
export function* learnWeights(
  log: BidLog,
  model: Model,
  past: ReadonlyMap<string, PastSegment>,
  options: LearnOptions = {},
): Generator<undefined, BidLog> {
  if (log.segmentOf.length === 0) return log;
  // A file is history: it does not say who is down now.
  const watch = options.live ? watchOutages(model, log) : undefined;
  const learned = watch?.log ?? log;
  yield* trainModel(learned, model, past, options);
  watch?.save();
  return learned;
}

function* trainModel(
  log: BidLog,
  model: Model,
  past: ReadonlyMap<string, PastSegment>,
  { live = false, sources }: LearnOptions,
): Iterable<undefined> {
  const { core } = model;
  const [auctions, auctionsWithBids] = [core.auctions, core.auctionsWithBids];
  yield* migrate(log, model, past, sources);
  const isChanged = yield* train(model, log, sources && countedBefore(model, log, segmentTree(log), sources));
  if (!isChanged) return;
  if (sources) noteCounted(model, log, sources);
  if (live && !hasGrown(auctions, core.auctions) && !hasGrown(auctionsWithBids, core.auctionsWithBids))
    return;
  for (const [view, residuals] of model.learnerState().residuals.entries())
    core.views[view].shape = cautious(fitShape(residuals.columns()), core.auctionsWithBids);
}

/** The second half: each segment's traffic and tables. `model` has learned the log, and stays as it is. */
export function* learnSegments(
  log: BidLog,
  model: Model,
  past: ReadonlyMap<string, PastSegment>,
  { live = false, plan, sources }: LearnOptions = {},
): Iterable<SegmentState> {
  if (log.segmentOf.length === 0) return;
  const added = new SegmentAuctions(log, sources);
  const [root] = added.nodes;
  const span = { start: model.auctions - added.count(root), end: model.auctions };
  const rootTraffic = added.trafficOf(root, past.get(root.key), span);
  const known = model.core.bidders.map(({ id }) => id);
  const sampler = new Sampler(log, known);
  const large = largest(added);
  /** For each segment that is a base: itself and its ancestors that are, the nearest first. */
  const bases = new Map<SegmentNode, readonly KnownSegment[]>();
  const basesAbove = ({ parent }: SegmentNode): readonly KnownSegment[] =>
    parent ? (bases.get(parent) ?? basesAbove(parent)) : [];

  const withTables = (
    node: SegmentNode,
    traffic: SegmentTraffic,
    { evidence }: PastSegment,
  ): SegmentState => {
    const { id, key, children } = node;
    const tables = learnTables(model, {
      id,
      traffic,
      bases: basesAbove(node),
      before: evidence ? decodeEvidence(evidence, id) : NO_EVIDENCE,
      samples: [...(plan?.take(key) ?? []), sampler.sample(added.list(node))],
      live,
      isLarge: large.has(node),
      share: added.count(node) / log.segmentOf.length,
    });
    if (tables.use === 'base' && children.length > 0)
      bases.set(node, [
        { id, traffic, use: 'base', table: compileMarket(tables.market) },
        ...basesAbove(node),
      ]);
    return { id, traffic, tables };
  };

  for (const node of added.nodes) {
    if (added.count(node) === 0) continue;
    const { id, key } = node;
    const before = past.get(key);
    const traffic = added.trafficOf(node, before, span);
    if (node !== root && !hasTables(traffic, before, rootTraffic)) yield { id, traffic };
    else if (!plan || plan.isDue(key)) yield withTables(node, traffic, before ?? {});
    else {
      plan.defer(key, sampler.sample(added.list(node)), traffic.auctions);
      yield before?.use ? { id, traffic, keptUse: before.use } : { id, traffic };
    }
  }
}

function largest(added: SegmentAuctions): Set<SegmentNode> {
  const counts = new Uint32Array(added.nodes.map((node) => added.count(node))).sort();
  const least = counts.at(-THOROUGH_SEGMENTS) ?? 0;
  const nodes = added.nodes.filter((node) => added.count(node) >= least);
  return new Set(
    nodes.sort((one, other) => added.count(other) - added.count(one)).slice(0, THOROUGH_SEGMENTS),
  );
}

/** Format 1 had only tables. The weights learn what it kept of a segment, which its tables have counted already. */
function* migrate(
  log: BidLog,
  model: Model,
  past: ReadonlyMap<string, PastSegment>,
  sources: LogSources | undefined,
): Iterable<undefined> {
  if (past.size === 0) return;
  let added: SegmentAuctions | undefined;
  for (const node of segmentTree(log).nodes) {
    const { traffic, evidence } = past.get(node.key) ?? {};
    if (!traffic && evidence && (added ??= new SegmentAuctions(log, sources)).count(node) > 0)
      yield* train(model, recentLog(decodeEvidence(evidence, node.id), node.id, MIGRATED_AUCTIONS));
  }
}
