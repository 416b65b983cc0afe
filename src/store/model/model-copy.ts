import { setImmediate } from 'node:timers/promises';
import type { Draft } from '../../learning/merge/draft.js';
import { Model } from '../../learning/weights/model.js';
import { decodeRecords, LEARNER_RECORD } from '../../learning/weights/records.js';
import { damagedModel, isDamagedModel } from '../errors.js';
import type { KeyValue } from '../kv/key-value.js';
import { MODEL_HEAD } from '../records/layout.js';
import { isSameHead, nextVersion, readModel, type HeadRecord, type ModelCommit } from './model-records.js';

/** A `Model` in memory, kept in step with the store. A store without one gives an empty model. One call at a time. */
export class ModelCopy {
  /** Rises whenever `catchUp` changes the model. */
  revision = 0;
  readonly #store: KeyValue;
  readonly #except: string | undefined;
  readonly #create: () => Model;
  #model: Model;
  #head: HeadRecord;
  /** Set while the model may hold changes that the store does not. `head` is the one that would make them good. */
  #draft: { head?: HeadRecord } | undefined;

  constructor(store: KeyValue, use: 'learning' | 'serving', create = (): Model => new Model()) {
    this.#store = store;
    this.#except = use === 'serving' ? LEARNER_RECORD : undefined;
    this.#create = create;
    this.#model = create();
  }

  get model(): Model {
    return this.#model;
  }

  /** After a failure the model is as it was, or empty after a draft: never a mix of two versions. */
  async catchUp(): Promise<void> {
    if (this.#draft) this.#forget();
    const since = this.#head;
    const { head, records, isWhole } = await readModel(this.#store, { since, except: this.#except });
    if (isSameHead(head, since)) return;
    const model = isWhole ? this.#create() : this.#model;
    await inSlices(model.applying(records), () => this.#moveTo(model, head));
  }

  #moveTo(model: Model, head: HeadRecord): void {
    this.#model = model;
    this.#head = head;
    this.revision++;
  }

  /** The store's model, to learn into. Unless `committed` follows, it is thrown away and read afresh next time. */
  async checkOut(): Promise<Model> {
    await this.catchUp();
    this.#draft = {};
    return this.#model;
  }

  /**
   * Puts what others have committed since `checkOut` under what `draft` has learned. It resolves to false where that
   * cannot be done, as after an import: then check the model out again.
   */
  async rebase(draft: Draft): Promise<boolean> {
    const { head, records, isWhole } = await readModel(this.#store, { since: this.#head });
    if (isSameHead(head, this.#head)) return true;
    if (isWhole || !(await inSlices(decodeRecords(records), (changes) => draft.rebase(changes))))
      return false;
    this.#head = head;
    return true;
  }

  /** Writes what was learned since `checkOut`, unless the store's model has changed meanwhile. */
  takeCommit(): ModelCommit {
    const changes = this.#model.takeChanges();
    const { head, ...commit } =
      changes.size > 0
        ? nextVersion(this.#head, changes)
        : { head: this.#head, expect: [[MODEL_HEAD, this.#head] as const], write: [] };
    this.#draft = { head };
    return commit;
  }

  /** The store has applied the result of `takeCommit`. */
  committed(): void {
    this.#head = this.#draft?.head;
    this.#draft = undefined;
  }

  #forget(): void {
    this.#model = this.#create();
    this.#head = this.#draft = undefined;
    this.revision++;
  }
}

/** Lets other work in at each pause of decoding, but none between its end and `finish`. */
async function inSlices<Decoded, Result>(
  decoding: Generator<undefined, Decoded>,
  finish: (decoded: Decoded) => Result,
): Promise<Result> {
  try {
    for (;;) {
      const step = decoding.next();
      if (step.done) return finish(step.value);
      await setImmediate();
    }
  } catch (error) {
    throw isDamagedModel(error) ? damagedModel() : error;
  }
}
