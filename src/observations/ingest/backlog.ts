import { BidsieveError } from '../../errors.js';
import { counterValue, joinCommits, type Commit, type KeyValue } from '../../store/kv/key-value.js';
import { PENDING_BYTES, RECEIPT_COUNT } from '../../store/records/layout.js';
import { backlogCommit } from '../../store/records/pending.js';
import type { EncodedBatch } from './batch.js';
import { acceptedBefore, receiptEntries, receiptKey, type Idempotency } from './receipts.js';

export interface Acceptance {
  readonly accepted: number;
  /** The batch had been accepted before under this idempotency key, and was not counted again. */
  readonly repeated: boolean;
}

/** Adds batches to the store's backlog, each in one commit. */
export class Backlog {
  readonly #store: KeyValue;
  readonly #maxBacklogBytes: number;
  #bytesInFlight = 0;

  constructor(store: KeyValue, maxBacklogBytes: number) {
    this.#store = store;
    this.#maxBacklogBytes = maxBacklogBytes;
  }

  async add(batch: EncodedBatch, idempotency?: Idempotency): Promise<Acceptance> {
    const receipts = idempotency ? [receiptKey(idempotency)] : [];
    for (;;) {
      const [backlog, receipt] = await this.#store.get([PENDING_BYTES, ...receipts]);
      if (receipt && idempotency) return { accepted: acceptedBefore(receipt, idempotency), repeated: true };
      if (batch.auctions === 0 || (await this.#commit(batch, counterValue(backlog), idempotency))) {
        return { accepted: batch.auctions, repeated: false };
      }
    }
  }

  /** Resolves to false when another request has used the idempotency key meanwhile. */
  async #commit(batch: EncodedBatch, backlog: number, idempotency?: Idempotency): Promise<boolean> {
    const bytes = batch.chunks.reduce((sum, chunk) => sum + chunk.length, 0);
    const waiting = backlog + this.#bytesInFlight;
    // An empty backlog takes any batch, or one larger than the limit could never be accepted.
    if (waiting > 0 && waiting + bytes > this.#maxBacklogBytes) {
      throw new BidsieveError(
        'backlog_full',
        `Observations are arriving faster than they are fitted: ${waiting} bytes are waiting, and the limit is ` +
          `${this.#maxBacklogBytes}. None of this batch was accepted. Retry later, or report a sample of auctions.`,
        503,
      );
    }
    const receipt: Commit = idempotency
      ? {
          expect: [[receiptKey(idempotency), undefined]],
          write: receiptEntries(idempotency, batch.auctions),
          add: [[RECEIPT_COUNT, 1]],
        }
      : { write: [] };
    this.#bytesInFlight += bytes;
    try {
      return await this.#store.commit(joinCommits(backlogCommit(batch.chunks), receipt));
    } finally {
      this.#bytesInFlight -= bytes;
    }
  }
}
