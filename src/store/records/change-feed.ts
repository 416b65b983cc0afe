import { randomUUID } from 'node:crypto';
import { foldCase } from '../../market/ids.js';
import { messageOf, RESTORE, type Warn } from '../errors.js';
import { CHANGE_COUNT, CHANGE_SLOTS, changeSlot, counterValue, type KeyValue } from '../kv/key-value.js';
import { checkFormat, decodeMark } from './format.js';
import { FORMAT_KEY } from './layout.js';
import { encodeRecord, headerIfSound } from './record.js';

const POLL_MS = 100;
/** A change to more segments than this is logged as a change to all. */
const MAX_KEYS = 4096;

/** The ids (by `foldCase`) of the segments that changed, or `all` when some changes may have been missed. */
export type ChangeListener = (keys: readonly string[] | 'all') => void;

interface Change {
  /** Tells this change from another with the same number, after a store has been rolled back. */
  readonly token: string;
  readonly keys: readonly string[] | 'all';
}

interface Position {
  readonly identity: string;
  readonly count: number;
  readonly token: string | undefined;
}

/** The change log's entry for a commit that touches these segments. */
export function changeOf(ids: readonly string[] | 'all'): Buffer {
  const keys = ids === 'all' || ids.length > MAX_KEYS ? 'all' : ids.map(foldCase);
  const change: Change = { token: randomUUID(), keys };
  return encodeRecord(change);
}

/** Follows the store's change log. Polling a log, unlike a subscription, misses nothing while disconnected. */
export class ChangeFeed {
  readonly #store: KeyValue;
  readonly #listeners: ChangeListener[] = [];
  readonly #warn: Warn | undefined;
  #failing = false;
  #position: Position;
  #running: Promise<unknown> = Promise.resolve();
  #waiting: Promise<boolean> | undefined;
  #timer: NodeJS.Timeout | undefined;

  private constructor(store: KeyValue, position: Position, warn?: Warn) {
    this.#store = store;
    this.#warn = warn;
    this.#position = position;
  }

  static async open(store: KeyValue, warn?: Warn): Promise<ChangeFeed> {
    const { identity } = await checkFormat(store);
    const count = counterValue((await store.get([CHANGE_COUNT]))[0]);
    const [last] = await store.get([changeSlot(count)]);
    return new ChangeFeed(store, { identity, count, token: headerIfSound<Change>(last)?.token }, warn);
  }

  watch(listener: ChangeListener): void {
    this.#listeners.push(listener);
    this.#timer ??= setInterval(() => void this.catchUp(), POLL_MS).unref();
  }

  /** Reports every change committed before this call. Resolves to false when the store cannot be read. */
  catchUp(): Promise<boolean> {
    if (this.#listeners.length === 0) return Promise.resolve(true);
    // A poll under way may have started too early, so callers share the one after it.
    this.#waiting ??= this.#running.then(() => {
      this.#waiting = undefined;
      const poll = this.#tryPoll();
      this.#running = poll;
      return poll;
    });
    return this.#waiting;
  }

  /** Reports a change that this process has just committed, even if the store has since gone down. */
  async announce(ids: readonly string[]): Promise<void> {
    if (!(await this.catchUp())) this.#report(ids.map(foldCase));
  }

  async close(): Promise<void> {
    clearInterval(this.#timer);
    this.#listeners.length = 0;
    await (this.#waiting ?? this.#running);
  }

  async #tryPoll(): Promise<boolean> {
    try {
      await this.#poll();
      if (this.#failing) this.#warn?.(`Reading from ${this.#store.name} works again.`);
      this.#failing = false;
    } catch (error) {
      if (!this.#failing) this.#warn?.(`Only cached segments can be served for now. ${messageOf(error)}`);
      this.#failing = true;
    }
    return !this.#failing;
  }

  async #poll(): Promise<void> {
    const store = this.#store;
    const [mark, counter, last] = await store.get([
      FORMAT_KEY,
      CHANGE_COUNT,
      changeSlot(this.#position.count),
    ]);
    const { identity } = mark ? decodeMark(mark, store) : await checkFormat(store);
    const count = counterValue(counter);
    // A store that comes back empty has deleted nothing on purpose: cached markets stay in use.
    const emptied = identity !== this.#position.identity;
    if (emptied) this.#warn?.(`All data is gone from ${store.name}. Cached segments stay in use. ${RESTORE}`);
    // A cache may have loaded a write that came after the last poll, and that a failover then lost.
    const leftBehind = store.takeCountLeftBehind?.() ?? 0;
    if (!emptied && leftBehind > this.#position.count) this.#report('all');
    const seen = emptied ? 0 : this.#position.count;
    const continuous = seen === 0 || headerIfSound<Change>(last)?.token === this.#position.token;
    if (continuous && count === seen) {
      if (emptied) this.#position = { identity, count, token: undefined };
      return;
    }

    if (!continuous && count - seen < CHANGE_SLOTS) {
      this.#warn?.(
        `The latest writes are gone from ${store.name}, as after a failover to a replica that was behind. ` +
          'Cached segments follow what it holds now. Repeat any recent PUT or DELETE.',
      );
    }
    const complete = continuous && count > seen && count - seen < CHANGE_SLOTS;
    const slots = Array.from({ length: complete ? count - seen : 1 }, (_, back) => changeSlot(count - back));
    const [latest, ...entries] = await store.get([CHANGE_COUNT, ...slots]);
    const changes = entries.map((entry) => headerIfSound<Change>(entry));
    this.#position = { identity, count, token: changes[0]?.token };
    const lists = changes.map((change) => change?.keys ?? 'all');
    const missed = !complete || counterValue(latest) - seen > CHANGE_SLOTS || lists.includes('all');
    this.#report(missed ? 'all' : [...new Set(lists.flat())]);
  }

  #report(keys: readonly string[] | 'all'): void {
    for (const listener of this.#listeners) listener(keys);
  }
}
