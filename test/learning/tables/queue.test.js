import t from 'tap';
import { learn } from '#dist/learning/estimator.js';
import { bidLogOf } from '#dist/learning/input/observed-log.js';
import { decodeEvidence } from '#dist/learning/tables/evidence.js';
import { TableQueue } from '#dist/learning/tables/queue.js';
import { Model } from '#dist/learning/weights/model.js';
import { normal, seededRandom } from '#dist/random.js';
import { auction, times } from '../support.js';

/** Learns live as a store does: it hands over the evidence of those segments alone that the plan asks for. */
function learner(queue = new TableQueue()) {
  const model = new Model();
  const stored = new Map();
  const round = (auctions, { mustFit, isKept = true } = {}) => {
    const log = bidLogOf(auctions);
    const past = new Map([...stored].map(([id, { traffic, use }]) => [id, { traffic, use }]));
    const plan = queue.plan(log, model, past, mustFit && new Set(mustFit));
    for (const id of plan.due) if (stored.has(id)) past.set(id, stored.get(id));
    const segments = [...learn(log, model, past, { live: true, plan })].filter(Boolean);
    if (isKept) {
      for (const { id, traffic, tables, keptUse } of segments)
        stored.set(id, { ...(keptUse ? stored.get(id) : tables), traffic });
      plan.commit();
    }
    return segments.filter(({ tables }) => tables).map(({ id }) => id);
  };
  const pricesOf = (id) => [...decodeEvidence(stored.get(id).evidence, id).recent.priceOf];
  return { model, stored, queue, round, pricesOf };
}

const IDS = times(50, (i) => `s${i}`);

/** Gives a function that draws `each` auctions for each segment, with prices that do not recur. */
function smoothTraffic(ids = IDS) {
  const random = seededRandom(1);
  const bids = () => ({ [`b${Math.floor(10 * random())}`]: Math.exp(normal(random)), quiet: 0 });
  return (each) => times(each * ids.length, (i) => auction(bids(), { segment: ids[i % ids.length] }));
}
const pricesIn = (auctions, id) =>
  auctions.filter(({ segment }) => segment === id).map(({ bids }) => bids[0].price);

t.test(
  'a round fits a few of many tables, and the auctions that wait are counted once, in order',
  async (t) => {
    const [{ round, stored, queue, pricesOf }, draw] = [learner(), smoothTraffic()];
    const rounds = times(6, () => draw(30));
    for (const auctions of rounds.slice(0, -1)) {
      round(auctions, { isKept: false });
      t.ok(round(auctions).length < IDS.length / 2, 'most tables wait');
    }
    round(rounds.at(-1), { mustFit: ['*', ...IDS] });
    t.strictSame(
      IDS.map((id) => [
        stored.get(id).traffic.auctions,
        stored.get(id).knowledge.auctions,
        pricesOf(id).join(),
      ]),
      IDS.map((id) => [180, 180, pricesIn(rounds.flat(), id).join()]),
    );
    t.equal(queue.bytes, 0);
  },
);

t.test('tables in use are never more than a quarter behind', async (t) => {
  const [{ round, stored }, draw] = [learner(), smoothTraffic()];
  round(draw(1_200), { mustFit: IDS });
  t.ok(IDS.every((id) => stored.get(id).use !== 'none'));
  for (let i = 0; i < 3; i++) {
    round(draw(160));
    const shares = IDS.map((id) => stored.get(id).traffic.auctions / stored.get(id).knowledge.auctions);
    t.ok(Math.max(...shares) < 1.25);
  }
});

t.test('a few segments in use are fitted for each new auction', async (t) => {
  const ids = IDS.slice(0, 8);
  const [{ round }, draw] = [learner(), smoothTraffic(ids)];
  round(draw(1_200));
  t.strictSame(round(draw(1)), ['*', ...ids]);
});

t.test('any number of segments with price points get their tables at once', async (t) => {
  const { round, stored } = learner();
  round(times(50 * IDS.length, (i) => auction({ a: 1 + (i % 100) }, { segment: IDS[i % IDS.length] })));
  t.strictSame(
    IDS.map((id) => stored.get(id).market?.prices.includes(51 + IDS.indexOf(id))),
    IDS.map(() => true),
  );
});

t.test('waiting auctions go with what they belong to', async (t) => {
  const changes = {
    'a deleted segment': ({ stored }, id) => stored.delete(id),
    'a model that is set back': ({ model }) => (model.core.auctions = 0),
    'another scale of prices': ({ model }) => (model.core.origin = [model.core.origin[0], 7]),
  };
  for (const [name, change] of Object.entries(changes)) {
    const [own, draw] = [learner(), smoothTraffic()];
    own.round(draw(30));
    own.round(draw(1));
    const id = IDS.findLast((id) => !own.stored.get(id).evidence);
    change(own, id);
    const after = draw(30);
    own.round(after, { mustFit: [id] });
    t.strictSame(own.pricesOf(id), pricesIn(after, id), name);
  }
});

t.test('the queue stays within its budget, and traffic is still counted in full', async (t) => {
  const budget = 20_000;
  const [{ round, stored, queue }, draw] = [learner(new TableQueue(budget)), smoothTraffic()];
  for (let i = 0; i < 3; i++) round(draw(30));
  t.ok(queue.bytes > 0 && queue.bytes <= budget);
  t.ok(IDS.every((id) => stored.get(id).traffic.auctions === 90));
});
