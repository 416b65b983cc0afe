import { randomUUID } from 'node:crypto';
import { setTimeout as sleep } from 'node:timers/promises';
import { joinLogs } from '../../learning/input/joined-log.js';
import { damagedModel, isDamagedModel } from '../../store/errors.js';
import { counterValue, joinCommits, type ClaimedWork, type KeyValue } from '../../store/kv/key-value.js';
import { ModelCopy } from '../../store/model/model-copy.js';
import { PENDING_BYTES } from '../../store/records/layout.js';
import { Lease } from '../../store/records/lease.js';
import { adoptOldChunks, finishing, hasOldChunks } from '../../store/records/pending.js';
import { keepVersion } from '../../store/versions/keep.js';
import { expiredReceipts } from '../ingest/receipts.js';
import { screen } from '../quarantine/screen.js';
import {
  Attempts,
  LeaseLost,
  pausesFitting,
  type Ahead,
  type FitterParts,
  type Learned,
} from './attempts.js';
import { readChunks, ROUND_BYTES } from './chunks.js';
import type { Learner } from './learner.js';

/** The fitter rests this many times as long as it worked... */
const REST_RATIO = 2;
/** ...unless an auction that just missed a round would then wait longer than this for its table. */
const FRESHNESS_MS = 1_200;
/** A round with this much work, about 4,000 auctions, runs beside others. A smaller one would gain too little. */
const SHARED_FROM_BYTES = 512 * 1024;
/** While nearly all weights are uncertain, two learners would each make the whole of the same corrections. */
const SHARED_FROM_AUCTIONS = 10_000;
const TURN_POLL_MS = 10;

export interface RoundOrder {
  readonly maxChunks: number;
  readonly maxSegments: number;
  /** The key of a chunk to drop unread, because fitting it crashes the thread. */
  readonly poison?: string;
}

export interface RoundResult extends Pick<Learned, 'fitted' | 'folded' | 'errors'> {
  readonly quarantined: number;
  readonly droppedAuctions: number;
  readonly droppedChunks: number;
  readonly warnings: readonly string[];
  readonly endlessFeatures: readonly string[];
  readonly restMs: number;
}

interface Claim {
  readonly work: readonly ClaimedWork[];
  /** Whether the round starts without the lease, while others learn too. */
  readonly isShared: boolean;
}

/**
 * Fits the oldest pending observations that no other fitter has claimed. One commit writes the model and the
 * segments, and removes what they came from.
 */
export class Fitter {
  readonly #parts: FitterParts;
  readonly #owner: string;

  /** `owner` is the name under which another thread renews its lease and its claim. */
  constructor(store: KeyValue, learner: Learner, owner: string = randomUUID()) {
    const [lease, copy] = [new Lease(store, 'fitter', owner), new ModelCopy(store, 'learning')];
    this.#parts = { store, learner, lease, copy };
    this.#owner = owner;
  }

  /**
   * Resolves to undefined, having changed nothing, when others have all the work or got in the way. On meeting
   * what a later release wrote, or a damaged model, it changes nothing and throws.
   */
  async round(order: RoundOrder): Promise<RoundResult | undefined> {
    const { store, lease } = this.#parts;
    let result: RoundResult | undefined;
    try {
      const claim = await this.#claim(order);
      if (!claim) return undefined;
      if (claim.isShared || (await lease.tryAcquire())) result = await this.#fit(claim, order);
    } catch (error) {
      if (pausesFitting(error)) {
        // Otherwise each new try would renew both, and a replica that can go on would never get them.
        await Promise.all([lease.release(), store.queue.release(this.#owner)]);
        throw isDamagedModel(error) ? damagedModel() : error;
      }
      if (!(error instanceof LeaseLost)) throw error;
    }
    // A claim that cannot be given back runs out.
    await store.queue.release(this.#owner).catch(() => undefined);
    return result;
  }

  async #claim({ maxChunks }: RoundOrder): Promise<Claim | undefined> {
    const { store, lease } = this.#parts;
    if (await hasOldChunks(store)) {
      if (!(await lease.tryAcquire())) return undefined;
      await adoptOldChunks(store);
      await lease.release();
    }
    const rival = await lease.rival();
    const mayShare = rival !== 'command' && (await this.#mayShare());
    if (rival && !mayShare) return undefined;
    const work = await store.queue.claim(this.#owner, { count: maxChunks, bytes: ROUND_BYTES });
    return work.length > 0 ? { work, isShared: mayShare && bytesOf(work) >= SHARED_FROM_BYTES } : undefined;
  }

  async #mayShare(): Promise<boolean> {
    const { store, copy } = this.#parts;
    if (counterValue((await store.get([PENDING_BYTES]))[0]) < SHARED_FROM_BYTES) return false;
    await copy.catchUp();
    return copy.model.auctions >= SHARED_FROM_AUCTIONS;
  }

  async #fit({ work, isShared }: Claim, order: RoundOrder): Promise<RoundResult | undefined> {
    const { store, lease, copy } = this.#parts;
    const startedAt = performance.now();
    const taken = await readChunks(store, work, order.poison);
    const screening = await screen(store, await copy.checkOut(), taken.batches);
    const log = joinLogs(screening.admitted);
    const attempts = new Attempts(this.#parts, order.maxSegments);
    const ahead = isShared ? await this.#takeTurn(await attempts.learnAhead(log)) : undefined;
    if (isShared && !ahead) return this.#fit({ work, isShared: false }, order);
    const learned = await attempts.learn(log, ahead);

    const isFull =
      taken.work.length < work.length || work.length >= order.maxChunks || bytesOf(work) >= ROUND_BYTES;
    const workMs = performance.now() - startedAt;
    const restMs = isFull ? 0 : Math.max(0, Math.min(REST_RATIO * workMs, FRESHNESS_MS - 2 * workMs));
    const versionWarning = await keepVersion(store, lease, screening.occasion);
    const commit = joinCommits(
      learned.transaction.commitWith(copy.takeCommit()),
      screening.commit,
      finishing(taken.work),
      // Each batch leaves at most one receipt, so removing twice as many always keeps up.
      await expiredReceipts(store, 2 * taken.work.length + 16, Date.now()),
    );
    // Others may be waiting with a round of their own, so a shared round rests without the lease.
    if (!(await lease.finish(commit, isShared ? 0 : restMs))) return undefined;
    copy.committed();
    learned.plan?.committed();
    return {
      fitted: learned.fitted,
      folded: learned.folded,
      quarantined: screening.held,
      droppedAuctions: screening.dropped + log.segmentOf.length - learned.fitted,
      droppedChunks: taken.errors.length,
      errors: [...taken.errors, ...learned.errors],
      warnings: screening.warnings.concat(versionWarning ?? []),
      endlessFeatures: copy.model.endlessFeatures,
      restMs,
    };
  }

  /** Waits for the lease, merging what others commit meanwhile. Undefined if the round has to start again with it. */
  async #takeTurn(ahead: Ahead | undefined): Promise<Ahead | undefined> {
    const { lease, copy } = this.#parts;
    for (let isHeld = false; ; isHeld = await lease.tryAcquire()) {
      if (ahead && !(await copy.rebase(ahead.draft))) ahead = undefined;
      if (isHeld) return ahead;
      const rival = await lease.rival();
      // A command can take minutes, and may replace the model.
      if (rival === 'command') throw new LeaseLost();
      if (rival) await sleep(TURN_POLL_MS);
    }
  }
}

function bytesOf(work: readonly ClaimedWork[]): number {
  return work.reduce((sum, { bytes }) => sum + bytes, 0);
}
