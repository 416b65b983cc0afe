import { keyOf } from '../market/ids.js';
import type { BidLog } from './input/bid-log.js';
import { learnSegments } from './learn.js';
import type { PastSegment, SegmentState } from './segment-state.js';
import type { Model } from './weights/model.js';

export { segmentsOf } from './learn.js';

/** Which file each auction of a log came from, so that nothing counts a file twice. */
export interface LogSources {
  /** One entry an auction: an index into `digests`. */
  readonly fileOf: ArrayLike<number>;
  readonly digests: readonly string[];
  /** Of those digests, the ones that each segment has counted before, by `keyOf`. */
  readonly counted: ReadonlyMap<string, ReadonlySet<string>>;
}

export interface LearnOptions {
  /** The log is one of many small batches, so each fit goes on from the last. */
  readonly live?: boolean;
  readonly sources?: LogSources;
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
  { live }: LearnOptions = {},
): Iterable<SegmentState | undefined> {
  model.count(log.segmentOf.length);
  yield undefined;
  const evidence = new Map([...past].flatMap(([key, { evidence }]) => (evidence ? [[key, evidence]] : [])));
  for (const { id, ...tables } of learnSegments(log, evidence, { live })) {
    const { auctions } = tables.knowledge;
    const traffic = { auctions, recent: past.get(keyOf(id)) ? auctions : 0, at: model.auctions };
    yield { id, traffic, tables: { ...tables, use: 'base' } };
  }
}
