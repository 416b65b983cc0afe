// A receipt says which batch an idempotency key was used for. It is written in that batch's own commit.
import { createHash } from 'node:crypto';
import { BidsieveError, quote } from '../../errors.js';
import { counterValue, type Commit, type Entry, type KeyValue } from '../../store/kv/key-value.js';
import { RECEIPT_COUNT, RECEIPT_TIMES, RECEIPTS, sortableTime } from '../../store/records/layout.js';
import { decodeRecord, encodeRecord } from '../../store/records/record.js';

export const RECEIPT_LIFE_MS = 24 * 60 * 60 * 1000;
/** Past this many, the oldest go before their time. */
export const MAX_RECEIPTS = 250_000;

export interface Idempotency {
  readonly key: string;
  /** Equal for equal bodies: a hash of the body will do. */
  readonly fingerprint: string;
}

interface Receipt {
  readonly fingerprint: string;
  readonly accepted: number;
}

function digest(text: string): string {
  return createHash('sha256').update(text, 'utf16le').digest('hex').slice(0, 32);
}

export function receiptKey({ key }: Idempotency): string {
  return RECEIPTS + digest(key);
}

export function receiptEntries(idempotency: Idempotency, accepted: number): Entry[] {
  const receipt: Receipt = { fingerprint: digest(idempotency.fingerprint), accepted };
  return [
    [receiptKey(idempotency), encodeRecord(receipt)],
    [`${RECEIPT_TIMES}${sortableTime(Date.now())}-${digest(idempotency.key)}`, encodeRecord({})],
  ];
}

/** How many auctions were accepted under this key before. Throws if they were another batch. */
export function acceptedBefore(record: Buffer, { key, fingerprint }: Idempotency): number {
  const what = `The receipt of Idempotency-Key ${quote(key)}`;
  const { header } = decodeRecord<Receipt>(record, what, 'A batch was accepted under that key.');
  if (header.fingerprint === digest(fingerprint)) return header.accepted;
  throw new BidsieveError(
    'idempotency_conflict',
    `Idempotency-Key: found ${quote(key)}, which was used for a different body, expected a new key for each batch`,
    422,
  );
}

/** The commit that removes up to `limit` receipts that are too old or too many. Only for the lease's holder. */
export async function expiredReceipts(store: KeyValue, limit: number, now: number): Promise<Commit> {
  const excess = counterValue((await store.get([RECEIPT_COUNT]))[0]) - MAX_RECEIPTS;
  const oldest = RECEIPT_TIMES + sortableTime(now - RECEIPT_LIFE_MS);
  const keys = await store.keys({ prefix: RECEIPT_TIMES, limit });
  const expired = keys.filter((key, index) => index < excess || key < oldest);
  return {
    write: expired.flatMap((key): Entry[] => [
      [key, undefined],
      [RECEIPTS + key.slice(key.lastIndexOf('-') + 1), undefined],
    ]),
    add: [[RECEIPT_COUNT, -expired.length]],
  };
}
