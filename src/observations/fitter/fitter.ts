import { segmentsOf } from '../../learning/estimator.js';
import type { BidLog } from '../../learning/input/bid-log.js';
import { joinLogs } from '../../learning/input/joined-log.js';
import { partOf } from '../../learning/input/log-part.js';
import { range } from '../../learning/input/sample.js';
import type { PastSegment, SegmentState } from '../../learning/segment-state.js';
import type { Model } from '../../learning/weights/model.js';
import { damagedModel, isDamagedModel, isTooNew, messageOf } from '../../store/errors.js';
import { counterValue, type Entry, type KeyValue } from '../../store/kv/key-value.js';
import { ModelCopy } from '../../store/model/model-copy.js';
import { LEARNED_COUNT, PENDING_BYTES } from '../../store/records/layout.js';
import { Lease } from '../../store/records/lease.js';
import { adoptOldChunks, pendingBytes } from '../../store/records/pending.js';
import { LearningTransaction } from '../../store/segments/learning-transaction.js';
import { expiredReceipts } from '../ingest/receipts.js';
import { takeChunks, type ChunkOrder } from './chunks.js';
import { withinLimit } from './segment-limit.js';

/** The fitter rests this many times as long as it worked... */
const REST_RATIO = 2;
/** ...unless an auction that just missed a round would then wait longer than this for its table. */
const FRESHNESS_MS = 1_200;

/** Learns into the model, and yields segments, or undefined during long work. */
export type Learner = (
  log: BidLog,
  model: Model,
  past: ReadonlyMap<string, PastSegment>,
) => Iterable<SegmentState | undefined>;

export interface RoundOrder extends ChunkOrder {
  readonly maxSegments: number;
}

export interface RoundResult {
  readonly fitted: number;
  /** Of those fitted, how many went to an ancestor because the store has no room for their segment. */
  readonly folded: number;
  readonly droppedAuctions: number;
  readonly droppedChunks: number;
  readonly errors: readonly string[];
  readonly endlessFeatures: readonly string[];
  readonly restMs: number;
}

/** Fits the oldest pending observations. One commit writes the model and the segments, and removes what they came from. */
export class Fitter {
  readonly #store: KeyValue;
  readonly #learner: Learner;
  readonly #lease: Lease;
  /** It lasts from one round to the next, for as long as each attempt to learn into it is committed. */
  readonly #copy: ModelCopy;

  /** `owner` is the name under which another thread vouches for its lease. */
  constructor(store: KeyValue, learner: Learner, owner?: string) {
    this.#store = store;
    this.#learner = learner;
    this.#lease = new Lease(store, 'fitter', owner);
    this.#copy = new ModelCopy(store, 'learning');
  }

  /**
   * Resolves to undefined, having changed nothing, when another holds the lease or got in the way. On meeting
   * what a later release wrote, or a damaged model, it changes nothing and throws.
   */
  async round(order: RoundOrder): Promise<RoundResult | undefined> {
    if (!(await this.#lease.tryAcquire())) return undefined;
    try {
      return await this.#fit(order);
    } catch (error) {
      // Otherwise each new try would renew the lease, and a replica that can go on would never get it.
      if (pausesFitting(error)) await this.#lease.release();
      throw isDamagedModel(error) ? damagedModel() : error;
    }
  }

  async #fit(order: RoundOrder): Promise<RoundResult | undefined> {
    const startedAt = performance.now();
    await adoptOldChunks(this.#store);
    const taken = await takeChunks(this.#store, order);
    const errors = [...taken.errors];
    const whole = joinLogs(taken.batches.map(({ log }) => log));
    const segments = segmentsOf(whole);

    let transaction = await LearningTransaction.read(this.#store, segments);
    const room = order.maxSegments - counterValue((await this.#store.get([LEARNED_COUNT]))[0]);
    const limited = withinLimit(
      whole,
      (key) => transaction.past.has(key) || transaction.errors.has(key),
      room,
    );
    let { log } = limited;

    let outcome = await this.#learn(transaction, log);
    if (outcome instanceof Error) {
      errors.push(`Auctions that could not be fitted were dropped: ${messageOf(outcome)}`);
      transaction = await LearningTransaction.read(this.#store, segments);
      log = joinLogs(await this.#fittable(log, transaction));
      outcome = await this.#learn(transaction, log);
      if (outcome instanceof Error) throw outcome;
    }
    if (outcome === 'lease lost') return undefined;

    const workMs = performance.now() - startedAt;
    const restMs = taken.full ? 0 : Math.max(0, Math.min(REST_RATIO * workMs, FRESHNESS_MS - 2 * workMs));
    if (!(await this.#commit(transaction, taken.keys, restMs))) return undefined;
    return {
      fitted: log.segmentOf.length,
      folded: Math.min(limited.folded, log.segmentOf.length),
      droppedAuctions: whole.segmentOf.length - log.segmentOf.length,
      droppedChunks: taken.errors.length,
      errors: [...errors, ...[...transaction.errors.values()].map(messageOf)],
      endlessFeatures: this.#copy.model.endlessFeatures,
      restMs,
    };
  }

  /** An error of the learner is returned. An error of the store, or of its format, is thrown. */
  async #learn(transaction: LearningTransaction, log: BidLog): Promise<'learned' | 'lease lost' | Error> {
    const model = await this.#copy.checkOut();
    if (log.segmentOf.length === 0) return 'learned';
    let inStore = false;
    try {
      for (const segment of this.#learner(log, model, transaction.past)) {
        if (segment) transaction.add(segment);
        inStore = true;
        if (!(await this.#lease.keep())) return 'lease lost';
        inStore = false;
      }
      return 'learned';
    } catch (error) {
      if (inStore || pausesFitting(error)) throw error;
      return error instanceof Error ? error : new Error(String(error));
    }
  }

  /** Bisects to find the auctions on which the learner fails, and returns the others. */
  async #fittable(log: BidLog, transaction: LearningTransaction): Promise<BidLog[]> {
    const model = await this.#copy.checkOut();
    try {
      Array.from(this.#learner(log, model, transaction.past), () => undefined);
      return [log];
    } catch (error) {
      if (pausesFitting(error)) throw error;
      const { length } = log.segmentOf;
      if (length <= 1) return [];
      const part = (start: number, end: number): BidLog => joinLogs([partOf(log, range(start, end))]);
      const first = await this.#fittable(part(0, length >> 1), transaction);
      return first.concat(await this.#fittable(part(length >> 1, length), transaction));
    }
  }

  async #commit(transaction: LearningTransaction, keys: string[], restMs: number): Promise<boolean> {
    // Each batch leaves at most one receipt, so removing twice as many always keeps up.
    const receipts = await expiredReceipts(this.#store, 2 * keys.length + 16, Date.now());
    const commit = transaction.commitWith(this.#copy.takeCommit(), {
      write: [...keys.map((key): Entry => [key, undefined]), ...receipts.write],
      add: [[PENDING_BYTES, -pendingBytes(keys)], ...(receipts.add ?? [])],
    });
    if (!(await this.#lease.finish(commit, restMs))) return false;
    this.#copy.committed();
    return true;
  }
}

/** Whether no auction is to blame, so that all of them are kept until an upgrade or an operator mends it. */
export function pausesFitting(error: unknown): boolean {
  return isTooNew(error) || isDamagedModel(error);
}
