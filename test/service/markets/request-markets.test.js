import t from 'tap';
import { pino } from 'pino';
import { exportLines } from '#dist/backup/export.js';
import { Contents } from '#dist/backup/format.js';
import { importItems } from '#dist/backup/import.js';
import { seededRandom } from '#dist/random.js';
import { metricValue, segmentUrl, startApp } from '../../support/app.js';
import { BIDDERS, contextAuctions, SEGMENTS } from '../../support/context-auctions.js';
import { sureMarket } from '../../support/markets-over-http.js';
import { rewrite } from '../../support/newer-release.js';
import { tempFolder, until } from '../../support/processes.js';
import { startRedis } from '../../support/redis.js';
import { needs } from '../../support/tools.js';

const THIN = SEGMENTS[1];
const REQUEST = { segment: THIN, features: { country: 'DEU' }, bidderSignals: { userId: ['east'] } };

async function start(t, options) {
  const lines = [];
  const log = pino({ level: 'warn' }, { write: (line) => lines.push(JSON.parse(line).msg) });
  const app = await startApp(t, { log, ...options });
  const random = seededRandom(1);
  return {
    ...app,
    lines,
    async learn(auctions = contextAuctions(random, 600)) {
      await app.post('/observations', { auctions });
      await app.settled();
    },
    revenue: async (request = REQUEST) =>
      (await app.post('/revenue', { bidders: BIDDERS, ...request })).body.expectedRevenue,
    metric: async (name) => metricValue((await app.get('/metrics')).text, `bidsieve_${name}`),
    modelKeys: () => app.store.keyValue.keys({ prefix: 'model', limit: 10_000 }),
  };
}

async function itemsOf({ keyValue }) {
  const lines = [];
  for await (const line of exportLines(keyValue, new Contents())) lines.push(JSON.parse(line));
  return lines.slice(1, -1);
}

t.test('drafts a table for each request from the newest model, with no promise', async (t) => {
  const { learn, revenue, metric, services } = await start(t);
  await learn();
  const first = await revenue();
  t.strictSame([await revenue(), await metric('cache_builds_total')], [first, 2]);
  t.notOk(services.selector.answerSelect({ ...REQUEST, capacity: 2 }) instanceof Promise);
  await learn(contextAuctions(seededRandom(2), 200).map((auction) => ({ ...auction, segment: 'other' })));
  t.not(await revenue(), first, 'other segments’ auctions have changed the model');
});

t.test('a request that waits for its turn or for a worker is answered from its own table', async (t) => {
  const { learn, services, revenue } = await start(t);
  await learn();
  const requests = Array.from({ length: 60 }, (_, i) => ({
    segment: SEGMENTS[i % SEGMENTS.length],
    features: { country: i % 2 ? 'DEU' : 'USA' },
    eligible: BIDDERS.filter((_, b) => b !== i % BIDDERS.length),
    capacity: 2,
    explore: false,
    ...(i % 7 === 0 && { method: 'exact' }),
  }));
  const answers = await Promise.all(requests.map((request) => services.selector.select(request)));
  for (const [i, { bidders, expectedRevenue }] of answers.entries()) {
    const { segment, features } = requests[i];
    t.equal(await revenue({ segment, features, bidders }), expectedRevenue);
  }
});

t.test(
  'a thin segment is only listed, and a market stored above its learned parent does not hide it',
  async (t) => {
    const { learn, revenue, store, post, putSegment } = await start(t);
    await learn();
    t.strictSame(await store.keyValue.get([`learned/${THIN}`, `evidence/${THIN}`]), [undefined, undefined]);
    await putSegment('*', sureMarket({ stored: 1 }));
    t.ok((await revenue()) > 0);
    t.match((await post('/select', { segment: `${THIN}|child`, capacity: 9 })).body, { segment: THIN });
    const request = { id: 'r', site: { domain: 's0.example' }, imp: [{ id: '1', video: {} }] };
    const [imp] = (await post('/openrtb2/select?explore=false&capacity=2', request)).body.imp;
    t.match(imp, { segment: THIN, bidders: { length: 2 }, reason: 'optimized' });
  },
);

t.test('another server follows the model, and a new one starts with it', async (t) => {
  const location = { data: tempFolder(t) };
  const [first, second] = [await start(t, { location }), await start(t, { location })];
  for (let round = 0; round < 2; round++) {
    await first.learn();
    const expected = await until(async () => {
      const [one, other] = [await first.revenue(), await second.revenue()];
      return one === other && one;
    }, 'the other server');
    t.equal(await (await start(t, { location })).revenue(), expected);
  }
});

t.test('keeps its model while Redis is down or comes back empty', needs('redis-server'), async (t) => {
  const redis = await startRedis(t);
  const { learn, revenue, services, putSegment, store } = await start(t, { location: { redis: redis.url } });
  await learn();
  const before = await revenue();
  const unbuilt = (i) => revenue({ ...REQUEST, features: { ...REQUEST.features, unseen: `${i}` } });
  await redis.stop();
  await services.model.catchUp();
  t.equal(await unbuilt(1), before);
  await redis.start();
  await redis.command('flushall');
  await until(() => store.changes.catchUp(), 'Redis');
  t.equal((await putSegment('new', sureMarket({ a: 1 }))).status, 201);
  await services.model.catchUp();
  t.equal(await unbuilt(2), before);
});

t.test('a backup restores the same answers, in place of the model that was there', async (t) => {
  const [source, target] = [await start(t), await start(t)];
  await source.learn();
  await target.learn(
    contextAuctions(seededRandom(3), 300).map((one) => ({ ...one, features: { other: 'x' } })),
  );
  const items = await itemsOf(source.store);
  await importItems(target.store.keyValue, items);
  const models = (list) => list.filter(({ type }) => type === 'model');
  t.strictSame(models(await itemsOf(target.store)), models(items));
  const expected = await source.revenue();
  await until(async () => (await target.revenue()) === expected, 'the imported model');

  const more = contextAuctions(seededRandom(4), 100);
  for (const server of [source, target]) await server.learn(more);
  t.equal(
    await target.revenue({ segment: '*' }),
    await source.revenue({ segment: '*' }),
    'learning goes on alike',
  );
});

t.test('DELETE takes a segment’s rows out of the model, and the last one takes the model', async (t) => {
  const { learn, send, get, modelKeys } = await start(t);
  await learn();
  const rows = async () => (await modelKeys()).filter((key) => key.startsWith('model/')).length;
  const before = await rows();
  await send('DELETE', segmentUrl(SEGMENTS[0]));
  t.ok((await rows()) < before);
  const { segments } = (await get('/segments')).body;
  await Promise.all(segments.map(({ id }) => send('DELETE', segmentUrl(id))));
  t.strictSame(await modelKeys(), []);
});

t.test('with a damaged model it answers from tables and keeps observations, until DELETE *', async (t) => {
  const location = { data: tempFolder(t) };
  const first = await start(t, { location });
  await first.learn();
  await first.putSegment('stored', sureMarket({ north: 2 }));
  await first.services.observations.close();
  await rewrite(first.store.keyValue, 'model/core', () => Buffer.from('rubbish'));

  const { post, send, revenue, lines, metric, settled, services } = await start(t, { location });
  t.equal(await revenue({ segment: 'stored' }), 2);
  t.equal(await revenue(), await revenue({ segment: 'video' }));
  t.ok((await revenue()) > 0);
  t.equal(await metric('model_up'), 0);
  await post('/observations', { auctions: contextAuctions(seededRandom(5), 50) });
  await until(() => lines.some((line) => /paused.*kept.*damaged.*backup.*DELETE/.test(line)), 'the warning');
  t.match(lines[0], /model cannot be read/);

  t.equal((await send('DELETE', segmentUrl('*'))).status, 204);
  await settled();
  t.match(services.observations.stats, { fittedAuctions: 50, droppedAuctions: 0, fitterRestarts: 0 });
  t.equal(await metric('model_up'), 1);
  t.ok((await revenue()) > 0);
});
