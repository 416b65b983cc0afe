import type { ObservedAuction } from '../../learning/input/observation.js';
import type { LearnedSegment } from '../../learning/learned-segment.js';
import { isTooNew, messageOf } from '../../store/errors.js';
import { counterValue, type Entry, type KeyValue } from '../../store/kv/key-value.js';
import { checkFormat } from '../../store/records/format.js';
import { LEARNED_COUNT, PENDING_BYTES } from '../../store/records/layout.js';
import { Lease } from '../../store/records/lease.js';
import { pendingBytes } from '../../store/records/pending.js';
import { LearningTransaction } from '../../store/segments/learning-transaction.js';
import { expiredReceipts } from '../ingest/receipts.js';
import { takeChunks, type ChunkOrder } from './chunks.js';
import { withinLimit } from './segment-limit.js';

/** The fitter rests this many times as long as it worked... */
const REST_RATIO = 2;
/** ...unless an auction that just missed a round would then wait longer than this for its table. */
const FRESHNESS_MS = 1_200;

export type Learner = (
  auctions: readonly ObservedAuction[],
  evidence: ReadonlyMap<string, Uint8Array>,
) => Iterable<LearnedSegment>;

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
  readonly restMs: number;
}

/** Fits the oldest pending observations. One commit writes the markets and removes what they came from. */
export class Fitter {
  readonly #store: KeyValue;
  readonly #learner: Learner;
  readonly #lease: Lease;

  /** `owner` is the name under which another thread vouches for its lease. */
  constructor(store: KeyValue, learner: Learner, owner?: string) {
    this.#store = store;
    this.#learner = learner;
    this.#lease = new Lease(store, 'fitter', owner);
  }

  /**
   * Resolves to undefined, having changed nothing, when another holds the lease or got in the way. On meeting
   * what a later release wrote, it changes nothing and throws.
   */
  async round(order: RoundOrder): Promise<RoundResult | undefined> {
    // A newer bidsieve may have upgraded the store since this one opened it.
    await checkFormat(this.#store);
    if (!(await this.#lease.tryAcquire())) return undefined;
    try {
      return await this.#fit(order);
    } catch (error) {
      // Otherwise each new try would renew the lease, and an upgraded replica would never get it.
      if (isTooNew(error)) await this.#lease.release();
      throw error;
    }
  }

  async #fit(order: RoundOrder): Promise<RoundResult | undefined> {
    const startedAt = performance.now();
    const taken = await takeChunks(this.#store, order);
    const errors = [...taken.errors];

    let transaction = await LearningTransaction.read(this.#store, taken.segments);
    const room = order.maxSegments - counterValue((await this.#store.get([LEARNED_COUNT]))[0]);
    let auctions = withinLimit(
      taken.auctions,
      (key) => transaction.evidence.has(key) || transaction.errors.has(key),
      room,
    );
    const folded = new Set(auctions.filter((auction, index) => auction !== taken.auctions[index]));

    let outcome = await this.#learn(transaction, auctions);
    if (outcome instanceof Error) {
      errors.push(`Auctions that could not be fitted were dropped: ${messageOf(outcome)}`);
      transaction = await LearningTransaction.read(this.#store, taken.segments);
      auctions = this.#fittable(auctions, transaction);
      outcome = await this.#learn(transaction, auctions);
      if (outcome instanceof Error) throw outcome;
    }
    if (outcome === 'lease lost') return undefined;

    const workMs = performance.now() - startedAt;
    const restMs = taken.full ? 0 : Math.max(0, Math.min(REST_RATIO * workMs, FRESHNESS_MS - 2 * workMs));
    if (!(await this.#commit(transaction, taken.keys, restMs))) return undefined;
    return {
      fitted: auctions.length,
      folded: auctions.filter((auction) => folded.has(auction)).length,
      droppedAuctions: taken.auctions.length - auctions.length,
      droppedChunks: taken.errors.length,
      errors: [...errors, ...[...transaction.errors.values()].map(messageOf)],
      restMs,
    };
  }

  /** An error of the learner is returned. An error of the store, or of its format, is thrown. */
  async #learn(
    transaction: LearningTransaction,
    auctions: ObservedAuction[],
  ): Promise<'learned' | 'lease lost' | Error> {
    if (auctions.length === 0) return 'learned';
    let inStore = false;
    try {
      for (const segment of this.#learner(auctions, transaction.evidence)) {
        transaction.add(segment);
        inStore = true;
        if (!(await this.#lease.keep())) return 'lease lost';
        inStore = false;
      }
      return 'learned';
    } catch (error) {
      if (inStore || isTooNew(error)) throw error;
      return error instanceof Error ? error : new Error(String(error));
    }
  }

  /** Bisects to find the auctions on which the learner fails, and returns the others. */
  #fittable(auctions: ObservedAuction[], transaction: LearningTransaction): ObservedAuction[] {
    try {
      Array.from(this.#learner(auctions, transaction.evidence), ({ id }) => id);
      return auctions;
    } catch (error) {
      if (isTooNew(error)) throw error;
      if (auctions.length <= 1) return [];
      const half = auctions.length >> 1;
      return [auctions.slice(0, half), auctions.slice(half)].flatMap((part) =>
        this.#fittable(part, transaction),
      );
    }
  }

  async #commit(transaction: LearningTransaction, keys: string[], restMs: number): Promise<boolean> {
    // Each batch leaves at most one receipt, so removing twice as many always keeps up.
    const receipts = await expiredReceipts(this.#store, 2 * keys.length + 16, Date.now());
    const commit = transaction.commitWith({
      write: [...keys.map((key): Entry => [key, undefined]), ...receipts.write],
      add: [[PENDING_BYTES, -pendingBytes(keys)], ...(receipts.add ?? [])],
    });
    return this.#lease.finish(commit, restMs);
  }
}
