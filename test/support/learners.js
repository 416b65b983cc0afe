// Several learners on one model, in memory and in a fixed order.
import { learnWeights } from '#dist/learning/estimator.js';
import { bidLogOf } from '#dist/learning/input/observed-log.js';
import { buildTable, requestMarket } from '#dist/learning/markets/recipe.js';
import { Draft } from '#dist/learning/merge/draft.js';
import { Model } from '#dist/learning/weights/model.js';
import { decodeRecords } from '#dist/learning/weights/records.js';

function resultOf(steps) {
  for (;;) {
    const { done, value } = steps.next();
    if (done) return value;
  }
}

export class Learners {
  /** How many rounds could not be merged, and were learned again. */
  repeated = 0;
  /** The records of each commit, in order. */
  #commits = [];

  fork() {
    const fork = new Learners();
    fork.#commits = [...this.#commits];
    return fork;
  }

  /** A copy of the model as it is now. */
  model() {
    const model = new Model();
    model.apply(new Map(this.#commits.flatMap((records) => [...records])));
    return model;
  }

  /** Learns the auctions into a copy. The function that it returns merges and commits that, or returns false. */
  begin(auctions) {
    const [model, log, seen] = [this.model(), bidLogOf(auctions), this.#commits.length];
    const draft = new Draft(model, log);
    Array.from(learnWeights(log, model, new Map(), { live: true }));
    return () => {
      const others = this.#commits.slice(seen);
      if (!others.every((records) => draft.rebase(resultOf(decodeRecords(records))))) return false;
      this.#commits.push(model.takeChanges());
      return true;
    };
  }

  /** Learns the batches with `count` of them under way at any time. */
  learn(batches, count = 1) {
    const underWay = [];
    const finishOne = () => {
      const { batch, finish } = underWay.shift();
      if (finish()) return;
      this.repeated++;
      this.begin(batch)();
    };
    for (const batch of batches)
      if (underWay.push({ batch, finish: this.begin(batch) }) === count) finishOne();
    while (underWay.length > 0) finishOne();
    return this;
  }
}

/** The table that the weights alone give a request. */
export function tableFor(model, segment, context = {}) {
  const traffic = { auctions: model.auctions, recent: model.auctions, at: model.auctions };
  return buildTable(requestMarket(model, segment, [{ id: segment, traffic }], context).recipe);
}

export function batchesOf(auctions, size) {
  return Array.from({ length: Math.ceil(auctions.length / size) }, (_, i) =>
    auctions.slice(i * size, (i + 1) * size),
  );
}
