// Learns one round's log, up to the commit.
import { segmentsOf } from '../../learning/estimator.js';
import type { BidLog } from '../../learning/input/bid-log.js';
import { joinLogs } from '../../learning/input/joined-log.js';
import { partOf } from '../../learning/input/log-part.js';
import { range } from '../../learning/input/sample.js';
import { Draft } from '../../learning/merge/draft.js';
import { BidsieveError } from '../../errors.js';
import { isDamagedModel, isTooNew, messageOf } from '../../store/errors.js';
import { counterValue, type KeyValue } from '../../store/kv/key-value.js';
import type { ModelCopy } from '../../store/model/model-copy.js';
import { LEARNED_COUNT } from '../../store/records/layout.js';
import type { Lease } from '../../store/records/lease.js';
import { LearningTransaction } from '../../store/segments/learning-transaction.js';
import type { Learner, SegmentPlan } from './learner.js';
import { countFolded, withinLimit } from './segment-limit.js';

export interface FitterParts {
  readonly store: KeyValue;
  readonly learner: Learner;
  readonly lease: Lease;
  /** It lasts from one round to the next, for as long as each attempt to learn into it is committed. */
  readonly copy: ModelCopy;
}

/** Weights that were learned without the lease, and the log that the learner returned. */
export interface Ahead {
  readonly draft: Draft;
  readonly log: BidLog;
}

export interface Learned {
  readonly transaction: LearningTransaction;
  readonly plan: SegmentPlan | undefined;
  readonly fitted: number;
  /** Of those fitted, how many went to an ancestor because the store has no room for their segment. */
  readonly folded: number;
  readonly errors: readonly string[];
}

export class LeaseLost extends Error {}

/** Whether no auction is to blame, so that all of them are kept until an upgrade or an operator mends it. */
export function pausesFitting(error: unknown): boolean {
  return isTooNew(error) || isDamagedModel(error);
}

export function isStoreError(error: unknown): error is BidsieveError {
  return error instanceof BidsieveError && error.code.startsWith('store_');
}

/** Each attempt begins with a copy of the model that has been checked out, and not yet learned into. */
export class Attempts {
  readonly #parts: FitterParts;
  readonly #maxSegments: number;

  constructor(parts: FitterParts, maxSegments: number) {
    this.#parts = parts;
    this.#maxSegments = maxSegments;
  }

  /** The long part of learning, which needs no lease. Undefined if there is nothing to learn, or the learner fails. */
  async learnAhead(whole: BidLog): Promise<Ahead | undefined> {
    if (whole.segmentOf.length === 0) return undefined;
    const { store, learner, copy } = this.#parts;
    const room = this.#maxSegments - counterValue((await store.get([LEARNED_COUNT]))[0]);
    const log = segmentsOf(whole).length <= room ? whole : (await this.#start(whole)).log;
    const draft = new Draft(copy.model, log);
    try {
      const steps = learner.weights(log, copy.model, new Map());
      for (;;) {
        const step = steps.next();
        if (step.done) return { draft, log: step.value };
      }
    } catch (error) {
      throwUnlessLearners(error);
      return undefined;
    }
  }

  /**
   * Under the lease: all of learning, or the rest of it once `ahead` has been rebased on the store's model. It leaves
   * out the auctions on which the learner fails.
   */
  async learn(whole: BidLog, ahead?: Ahead): Promise<Learned> {
    try {
      return await this.#attempt(whole, ahead);
    } catch (error) {
      throwUnlessLearners(error);
      const sound = joinLogs(await this.#fittable(whole));
      await this.#parts.copy.checkOut();
      const learned = await this.#attempt(sound);
      const dropped = `Auctions that could not be fitted were dropped: ${messageOf(error)}`;
      return { ...learned, errors: [dropped, ...learned.errors] };
    }
  }

  async #attempt(whole: BidLog, ahead?: Ahead): Promise<Learned> {
    const { learner, copy } = this.#parts;
    const start = await this.#start(ahead?.log ?? whole);
    const { transaction } = start;
    const { past, mustFit } = transaction;
    // What format 1 kept of a segment goes into the weights first, and only once.
    if (ahead && [...past.values()].some(({ traffic }) => !traffic)) {
      await copy.checkOut();
      return this.#attempt(whole);
    }

    const fitted = whole.segmentOf.length;
    let plan: SegmentPlan | undefined;
    if (fitted > 0) {
      const log = ahead ? start.log : await this.#keepingLease(learner.weights(start.log, copy.model, past));
      plan = learner.plan(log, copy.model, past, mustFit);
      await transaction.readEvidence(plan.due);
      for (const segment of plan.segments()) {
        if (segment) transaction.add(segment);
        await this.#keepLease();
      }
    }
    const errors = [...transaction.errors.values()].map(messageOf);
    return { transaction, plan, fitted, folded: countFolded(whole, start.log), errors };
  }

  /** Reads what the store has of the log's segments, and moves the auctions of those that it has no room for. */
  async #start(log: BidLog): Promise<{ transaction: LearningTransaction; log: BidLog }> {
    const segments = segmentsOf(log);
    const transaction = await LearningTransaction.readSummaries(this.#parts.store, segments);
    const { past, errors, learnedCount } = transaction;
    const room = this.#maxSegments - learnedCount;
    if (segments.length - past.size <= room) return { transaction, log };
    return { transaction, log: withinLimit(log, (key) => past.has(key) || errors.has(key), room) };
  }

  /** Bisects to find the auctions on which the learner fails, and returns the others. */
  async #fittable(log: BidLog): Promise<BidLog[]> {
    await this.#parts.copy.checkOut();
    try {
      await this.#attempt(log);
      return [log];
    } catch (error) {
      throwUnlessLearners(error);
      const { length } = log.segmentOf;
      if (length <= 1) return [];
      const part = (start: number, end: number): BidLog => joinLogs([partOf(log, range(start, end))]);
      const first = await this.#fittable(part(0, length >> 1));
      return first.concat(await this.#fittable(part(length >> 1, length)));
    }
  }

  async #keepingLease<Result>(steps: Generator<undefined, Result>): Promise<Result> {
    for (;;) {
      const step = steps.next();
      if (step.done) return step.value;
      await this.#keepLease();
    }
  }

  async #keepLease(): Promise<void> {
    if (!(await this.#parts.lease.keep())) throw new LeaseLost();
  }
}

/** Only an error of the learner can be the fault of an auction. */
function throwUnlessLearners(error: unknown): void {
  if (error instanceof LeaseLost || pausesFitting(error) || isStoreError(error)) throw error;
}
