import { createHash, randomUUID } from 'node:crypto';
import { setTimeout as sleep } from 'node:timers/promises';
import { invalid, quote } from '../errors.js';
import { MAX_ID_LENGTH } from '../market/limits.js';
import type { Random } from '../random.js';
import { UnavailableError, type Call, type Reply, type Transport } from './transport.js';

const FIRST_BACKOFF_MS = 100;
const MAX_BACKOFF_MS = 5_000;
/** While the service is down, reports must not pile up in the exchange's memory. */
const MAX_PENDING_CHARACTERS = 64 * 2 ** 20;
const MAX_PENDING_REPORTS = 10_000;

/** Sends reports until they are acknowledged. Every try has the same key, so each report counts once. */
export class Delivery {
  readonly #transport: Transport;
  readonly #retries: number;
  readonly #random: Random;
  readonly #pending = new Set<Promise<Reply>>();
  #pendingCharacters = 0;

  constructor(transport: Transport, retries: number, random: Random) {
    this.#transport = transport;
    this.#retries = retries;
    this.#random = random;
  }

  async send(call: Call, key?: string): Promise<Reply> {
    const headers = { 'idempotency-key': headerOf(key ?? randomUUID()) };
    if (this.#pending.size >= MAX_PENDING_REPORTS || this.#pendingCharacters >= MAX_PENDING_CHARACTERS) {
      throw new UnavailableError(
        'unavailable',
        `${this.#pending.size} reports are already waiting to be sent`,
      );
    }
    const delivery = this.#deliver({ ...call, headers });
    this.#pending.add(delivery);
    this.#pendingCharacters += call.body.length;
    try {
      return await delivery;
    } finally {
      this.#pending.delete(delivery);
      this.#pendingCharacters -= call.body.length;
    }
  }

  async settled(): Promise<void> {
    await Promise.allSettled(this.#pending);
  }

  async #deliver(call: Call): Promise<Reply> {
    for (let retry = 0; ; retry++) {
      try {
        return await this.#transport.post(call);
      } catch (error) {
        if (!(error instanceof UnavailableError) || retry >= this.#retries) throw error;
      }
      // The jitter keeps many exchanges from coming back all at once.
      await sleep(Math.min(MAX_BACKOFF_MS, FIRST_BACKOFF_MS * 2 ** retry) * (0.5 + this.#random()));
    }
  }
}

const DIGEST_PREFIX = 'bidsieve-sha256:';
/** HTTP carries other characters badly or not at all, and drops the spaces at either end. */
const PLAIN_KEY = /^(?! )[ -~]*[!-~]$/;

/** The key itself where a header can carry it, and otherwise its digest. Distinct keys stay distinct. */
function headerOf(given: unknown): string {
  const key = typeof given === 'bigint' || Number.isFinite(given) ? String(given) : given;
  if (typeof key !== 'string' || key === '') {
    throw invalid('invalid_field', 'idempotencyKey', quote(given), 'a string of at least one character');
  }
  if (key.length <= MAX_ID_LENGTH && PLAIN_KEY.test(key) && !key.startsWith(DIGEST_PREFIX)) return key;
  // UTF-8 would make all lone surrogates alike.
  return DIGEST_PREFIX + createHash('sha256').update(key, 'utf16le').digest('hex');
}
