import t from 'tap';
import { learn, segmentsOf } from '#dist/learning/estimator.js';
import { bidLogOf } from '#dist/learning/input/observed-log.js';
import { counterValue } from '#dist/store/kv/key-value.js';
import { LEARNED_COUNT, MODEL_RECORDS, VERSION_PARTS } from '#dist/store/records/layout.js';
import { Lease } from '#dist/store/records/lease.js';
import { MAX_VERSIONS, readCatalog } from '#dist/store/versions/catalog.js';
import { keepVersion } from '#dist/store/versions/keep.js';
import { rollBack } from '#dist/store/versions/rollback.js';
import { segmentUrl, startApp } from '../../support/app.js';
import { pricedAuctions, reporter } from '../../support/priced-auctions.js';
import { tempFolder, until } from '../../support/processes.js';
import { onBothStores, openForTest } from '../../support/redis.js';

const SEGMENTS = ['*', 'banner', 'banner|a.example', 'banner|unseen.example', 'video|www.late.example'];
const MARKET = { bidders: [{ id: 'north', values: [3], probabilities: [1] }] };

function learnInto({ segments }, auctions) {
  const log = bidLogOf(auctions);
  return segments.learn(segmentsOf(log), ({ model, past }) => learn(log, model, past));
}

const partsIn = ({ keyValue }) => keyValue.keys({ prefix: VERSION_PARTS, limit: 1_000 });
const versionsIn = async ({ keyValue }) => (await readCatalog(keyValue)).versions;

onBothStores(
  t,
  'a rollback restores the answers on every replica, and can be undone',
  async (t, { location }) => {
    const [one, other] = [await startApp(t, { location }), await startApp(t, { location })];
    const stateOf = async (app) => {
      await app.settled();
      const answers = await Promise.all(SEGMENTS.map((segment) => reporter(app).answer(segment)));
      const listed = (await app.get('/segments')).body.segments.filter(({ source }) => source === 'learned');
      const count = counterValue((await app.store.keyValue.get([LEARNED_COUNT]))[0]);
      return JSON.stringify({ answers, listed, count, market: (await app.get('/segments/banner')).body });
    };
    const next = pricedAuctions(1);
    await learnInto(one.store, next(2_000));
    t.same(await versionsIn(one.store), [], 'an empty store has nothing to keep');
    const good = await stateOf(other);

    await learnInto(one.store, [...next(500, { scale: 1e3 }), ...next(300, { segment: SEGMENTS.at(-1) })]);
    await one.putSegment('stored', MARKET);
    const spoilt = await stateOf(other);
    t.not(spoilt, good);
    t.match(await versionsIn(one.store), [{ id: 1, before: 'learn', auctions: 2_000, segments: 7 }]);

    const { body } = await one.post('/model/versions/1/rollback');
    t.match(body, { restored: { id: 1 }, undo: 2 });
    t.equal(await stateOf(one), good);
    await until(async () => (await stateOf(other)) === good, 'the other replica');
    t.same((await other.get(segmentUrl('stored'))).body, MARKET);
    await one.post('/model/versions/2/rollback');
    t.equal(await stateOf(one), spoilt);
    t.match(await one.post('/model/versions/9/rollback'), {
      status: 404,
      body: { message: /one of 1, 2, 3/ },
    });
  },
);

t.test('learning goes on from the restored model, as if nothing else had been learned', async (t) => {
  const next = pricedAuctions(1);
  const [first, bad, later] = [next(1_000), next(300, { scale: 20 }), next(300)];
  const [spoilt, control] = [await startApp(t), await startApp(t)];
  for (const { store } of [spoilt, control]) await learnInto(store, first);
  await reporter(spoilt).report(bad);
  await rollBack(spoilt.store.keyValue, '1');
  for (const app of [spoilt, control]) await reporter(app).report(later);
  for (const segment of SEGMENTS)
    t.same(await reporter(spoilt).answer(segment), await reporter(control).answer(segment));
});

t.test('a rollback mends a damaged model, and a damaged version changes nothing', async (t) => {
  const store = await openForTest(t, { data: tempFolder(t) });
  const { keyValue } = store;
  const next = pricedAuctions(1);
  for (let i = 0; i < 3; i++) await learnInto(store, next(50));
  const broken = Buffer.from('broken');
  await keyValue.commit({
    write: [
      [`${MODEL_RECORDS}core`, broken],
      [`${VERSION_PARTS}1/0`, broken],
    ],
  });
  await t.rejects(rollBack(keyValue, '1'), { code: 'store_damaged', message: /Version 1 of the model/ });
  t.equal((await versionsIn(store)).length, 2);
  await t.rejects(learnInto(store, next(50)), { code: 'damaged_model' });
  await rollBack(keyValue, '2');
  t.match(await learnInto(store, next(50)), { hasChangedModel: true });
});

t.test('versions are bounded, spaced, and leave no parts behind', async (t) => {
  const store = await openForTest(t, { data: tempFolder(t) });
  const next = pricedAuctions(1);
  await store.keyValue.commit({ write: [[`${VERSION_PARTS}1/7`, Buffer.from('left by a crash')]] });
  for (let i = 0; i < MAX_VERSIONS + 4; i++) await learnInto(store, next(5));
  const versions = await versionsIn(store);
  t.equal(versions.length, MAX_VERSIONS);
  t.same((await partsIn(store)).sort(), versions.map(({ id }) => `${VERSION_PARTS}${id}/0`).sort());

  const lease = new Lease(store.keyValue, 'command');
  await lease.acquire();
  const now = versions.at(-1).keptAt;
  store.keyValue.now = async () => now;
  await keepVersion(store.keyValue, lease, 'schedule');
  t.same(await versionsIn(store), versions, 'none is due yet');
  store.keyValue.now = async () => now + 15 * 60_000;
  await keepVersion(store.keyValue, lease, 'schedule');
  t.match((await versionsIn(store)).at(-1), { before: 'schedule', id: versions.at(-1).id + 1 });
  await store.segments.put('stored', JSON.stringify(MARKET));
  store.keyValue.commit = () => Promise.reject(new Error('The disk is full.'));
  t.match(await keepVersion(store.keyValue, lease, 'learn'), /No version .* kept. The disk is full/);
});
