import { OutageNotices } from '../../learning/outages/notices.js';
import type { Model } from '../../learning/weights/model.js';
import { isDamagedModel, isTooNew, messageOf, type Warn } from '../errors.js';
import type { KeyValue } from '../kv/key-value.js';
import type { ChangeFeed } from '../records/change-feed.js';
import { FORMAT_KEY, MODEL_HEAD } from '../records/layout.js';
import { ModelCopy } from './model-copy.js';
import { isSameHead, type HeadRecord } from './model-records.js';

const RETRY_MS = 1_000;

/** The model that a server answers from. It follows the store's changes, and stays as it is while they cannot be read. */
export class ServedModel {
  /** Why the store's model could not be read at the last try. */
  error: Error | undefined;
  readonly #store: KeyValue;
  readonly #copy: ModelCopy;
  readonly #warn: Warn | undefined;
  readonly #outages = new OutageNotices();
  /** The store's mark when the model was last read. */
  #mark: Buffer | undefined;
  /** A version that is damaged or too new, and so not worth reading again. */
  #refused: HeadRecord;
  #running: Promise<void> = Promise.resolve();
  #waiting: Promise<void> | undefined;
  #retry: NodeJS.Timeout | undefined;
  #isClosed = false;

  constructor(store: KeyValue, changes: ChangeFeed, warn?: Warn) {
    this.#store = store;
    this.#copy = new ModelCopy(store, 'serving');
    this.#warn = warn;
    changes.watch(() => void (this.#retry ?? this.catchUp()));
  }

  get model(): Model {
    return this.#copy.model;
  }

  /** Differs whenever the model does. */
  get revision(): number {
    return this.#copy.revision;
  }

  /** Resolves once the model has all that was committed before this call, or `error` says why not. */
  catchUp(): Promise<void> {
    // A read under way may have started too early, so callers share the one after it.
    return (this.#waiting ??= this.#running.then(() => {
      this.#waiting = undefined;
      return (this.#running = this.#tryReading());
    }));
  }

  async close(): Promise<void> {
    this.#isClosed = true;
    await (this.#waiting ?? this.#running);
    clearTimeout(this.#retry);
  }

  async #tryReading(): Promise<void> {
    if (this.#isClosed) return;
    clearTimeout(this.#retry);
    this.#retry = undefined;
    let head: HeadRecord;
    try {
      let mark: Buffer | undefined;
      [head, mark] = await this.#store.get([MODEL_HEAD, FORMAT_KEY]);
      if (head && isSameHead(head, this.#refused)) return;
      // A store that comes back empty has deleted nothing on purpose: the model stays in use, like cached segments.
      if (head || (mark && this.#mark?.equals(mark))) {
        await this.#copy.catchUp();
        this.#mark = mark;
        for (const notice of this.#outages.since(this.model.core.bidders)) this.#warn?.(notice);
      }
      this.error = this.#refused = undefined;
    } catch (error) {
      this.#failed(error as Error, head);
    }
  }

  #failed(error: Error, head: HeadRecord): void {
    this.#retry = setTimeout(() => void this.catchUp(), RETRY_MS).unref();
    const isUnreadable = isDamagedModel(error) || isTooNew(error);
    if (isUnreadable) this.#refused = head;
    // The change feed reports an outage.
    if ((isUnreadable || this.#store.available) && error.message !== this.error?.message) {
      this.#warn?.(
        `The store's model cannot be read, so answers come from what is at hand. ${messageOf(error)}`,
      );
    }
    this.error = error;
  }
}
