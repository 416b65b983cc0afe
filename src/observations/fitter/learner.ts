import { learnSegments, learnWeights } from '../../learning/estimator.js';
import type { BidLog } from '../../learning/input/bid-log.js';
import type { PastSegment, SegmentState } from '../../learning/segment-state.js';
import { TableQueue } from '../../learning/tables/queue.js';
import type { Model } from '../../learning/weights/model.js';

type Past = ReadonlyMap<string, PastSegment>;

/** What a fitter learns with. Its generators yield undefined during long work. */
export interface Learner {
  /** Learns into the model, and returns the log for `plan`. Several fitters may do this at once. */
  weights(log: BidLog, model: Model, past: Past): Generator<undefined, BidLog>;
  /** `past` has no evidence yet. The segments with a key in `mustFit` need their tables written. */
  plan(log: BidLog, model: Model, past: Past, mustFit: ReadonlySet<string>): SegmentPlan;
}

export interface SegmentPlan {
  /** The ids of the segments whose evidence `past` must gain before `segments` is called. */
  readonly due: readonly string[];
  segments(): Iterable<SegmentState | undefined>;
  /** The store has what `segments` gave. */
  committed(): void;
}

/** A model that was read afresh may have been rolled back, so the auctions that waited for its tables go with it. */
const queues = new WeakMap<Model, TableQueue>();

export const liveLearner: Learner = {
  weights: (log, model, past) => learnWeights(log, model, past, { live: true }),

  plan(log, model, past, mustFit) {
    const queue = queues.get(model) ?? new TableQueue();
    queues.set(model, queue);
    const plan = queue.plan(log, model, past, mustFit);
    return {
      due: plan.due,
      segments: () => learnSegments(log, model, past, { live: true, plan }),
      committed: () => plan.commit(),
    };
  },
};
