import { randomUUID } from 'node:crypto';
import { setTimeout as sleep } from 'node:timers/promises';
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

  async send(call: Call, key: string = randomUUID()): Promise<Reply> {
    if (this.#pending.size >= MAX_PENDING_REPORTS || this.#pendingCharacters >= MAX_PENDING_CHARACTERS) {
      throw new UnavailableError(
        'unavailable',
        `${this.#pending.size} reports are already waiting to be sent`,
      );
    }
    const delivery = this.#deliver({ ...call, headers: { 'idempotency-key': key } });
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
