// Two fitters with the real learner, each held up at a chosen moment.
import t from 'tap';
import { Fitter } from '#dist/observations/fitter/fitter.js';
import { liveLearner } from '#dist/observations/fitter/learner.js';
import { Backlog } from '#dist/observations/ingest/backlog.js';
import { encodeBatch } from '#dist/observations/ingest/batch.js';
import { seededRandom } from '#dist/random.js';
import { ModelCopy } from '#dist/store/model/model-copy.js';
import { modelReplacement, readModel } from '#dist/store/model/model-records.js';
import { contextAuctions, SEGMENTS } from '../../support/context-auctions.js';
import { auctionsLearned } from '../../support/counting-learner.js';
import { onBothStores } from '../../support/redis.js';

/** Enough for a round that runs beside others, in two chunks. */
const ROUND = contextAuctions(seededRandom(1), 5_000);
const BUSY = ROUND.filter(({ segment }) => segment === SEGMENTS[0]).length;
const ORDER = { maxChunks: 2, maxSegments: 100 };

/** A store that has learned two rounds and has two waiting, and a fitter that lets `meanwhile` happen in its first. */
async function start(open, meanwhile) {
  const [store, other] = [await open(), await open()];
  for (let i = 0; i < 4; i++) await new Backlog(store.keyValue, Infinity).add(encodeBatch(ROUND));
  const rival = new Fitter(other.keyValue, liveLearner);
  await rival.round({ ...ORDER, maxChunks: 4 });

  // As a server's event loop does, however long the rival takes to ask.
  const claim = other.keyValue.queue.claim.bind(other.keyValue.queue);
  other.keyValue.queue.claim = (...asked) => store.keyValue.queue.renew('fitter').then(() => claim(...asked));

  const passes = { count: 0 };
  const weights = (...round) => (passes.count++, liveLearner.weights(...round));
  const fitter = new Fitter(store.keyValue, { ...liveLearner, weights }, 'fitter');
  const get = store.keyValue.get.bind(store.keyValue);
  store.keyValue.get = async (keys) => {
    if (passes.count === 0) return get(keys);
    store.keyValue.get = get;
    await meanwhile(rival, other);
    return get(keys);
  };
  const counts = async () => {
    const copy = new ModelCopy(other.keyValue, 'serving');
    await copy.catchUp();
    const segments = await Promise.all(['*', SEGMENTS[0]].map((id) => auctionsLearned(other, id)));
    return [copy.model.auctions, copy.model.row('root', '1').auctions, ...segments];
  };
  return { fitter, rival, passes, counts };
}

const rounds = (count) => [count * 5_000, count * 5_000, count * 5_000, count * BUSY];

onBothStores(
  t,
  'merges what another fitter committed meanwhile, and learns nothing again',
  async (t, { open }) => {
    const { fitter, passes, counts } = await start(open, async (rival) =>
      t.match(await rival.round(ORDER), { fitted: 5_000 }),
    );
    t.match(await fitter.round(ORDER), { fitted: 5_000 });
    t.strictSame([passes.count, await counts()], [1, rounds(4)]);
  },
);

onBothStores(t, 'a fitter whose claim has passed to another commits nothing', async (t, { open }) => {
  const { fitter, counts } = await start(open, async (rival, { keyValue }) => {
    delete keyValue.queue.claim;
    await keyValue.queue.release('fitter');
    await rival.round(ORDER);
  });
  t.equal(await fitter.round(ORDER), undefined);
  t.strictSame(await counts(), rounds(3));
  await fitter.round(ORDER);
  t.strictSame(await counts(), rounds(4));
});

onBothStores(t, 'learns again when the model has been replaced meanwhile', async (t, { open }) => {
  const { fitter, passes, counts } = await start(open, async (_rival, { keyValue }) =>
    keyValue.commit(await modelReplacement(keyValue, (await readModel(keyValue)).records)),
  );
  t.match(await fitter.round(ORDER), { fitted: 5_000 });
  t.strictSame([passes.count, await counts()], [2, rounds(3)]);
});

onBothStores(t, 'a segment that is deleted meanwhile starts again from the round', async (t, { open }) => {
  const { fitter, counts } = await start(open, (_rival, { segments }) => segments.delete(SEGMENTS[0]));
  t.match(await fitter.round(ORDER), { fitted: 5_000 });
  t.strictSame(await counts(), [15_000, 15_000, 15_000, BUSY]);
});
