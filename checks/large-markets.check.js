// Markets large enough that the service reads them and selects from them in worker threads.
import t from 'tap';
import { compileMarket } from '#dist/market/compile.js';
import { revenue } from '#dist/selection/revenue.js';
import { select } from '#dist/selection/select.js';
import { startApp } from '../test/support/app.js';
import { lognormalMarket } from '../test/support/markets-over-http.js';
import { until } from '../test/support/processes.js';
import { onBothStores } from '../test/support/redis.js';

onBothStores(t, 'stores, reads and loads a market of megabytes', async (t, { location }) => {
  const samples = (price) => Array(300_000).fill(price);
  const market = (price) => ({ bidders: [{ id: 'é', samples: samples(price) }] });
  const [writer, reader] = [await startApp(t, { location }), await startApp(t, { location })];
  const reserveAt = async ({ post }) => (await post('/select', { segment: 'big' })).body.reserve;

  t.equal((await writer.putSegment('Big', market(1.25))).status, 201);
  t.strictSame([await reserveAt(writer), await reserveAt(reader)], [1.25, 1.25]);
  t.equal((await writer.putSegment('big', market(2.25))).status, 200);
  t.equal(await reserveAt(writer), 2.25);
  await until(async () => (await reserveAt(reader)) === 2.25, 'the other server to follow');
  t.equal((await writer.putSegment('big', { ...market(3.25), classes: [0.5] })).status, 400);
  const { text, headers } = await reader.get('/segments/big');
  t.ok(text === JSON.stringify(market(2.25)) && headers['content-type'].startsWith('application/json'));
});

t.test('leaves slow selections and revenues to a worker thread', async (t) => {
  const { putSegment, services } = await startApp(t);
  await putSegment('size 8', lognormalMarket(8, 16));
  const market = lognormalMarket(2_000, 200);
  const table = compileMarket(market);
  await putSegment('slow', market);
  const selecting = { segment: 'slow', auction: 'first-price', capacity: 500 };
  const pricing = { segment: 'slow', auction: 'myerson', bidders: table.ids };
  for (let round = 0; round < 2; round++) {
    const answers = [services.selector.select(selecting), services.selector.answerRevenue(pricing)];
    t.ok(answers.every((answer) => answer instanceof Promise));
    t.strictSame((await answers[0]).bidders, select(table, selecting).bidders);
    t.equal(JSON.parse(await answers[1]).expectedRevenue, revenue(table, pricing).expectedRevenue);
  }
  t.notOk(
    services.selector.select({ segment: 'size 8', capacity: 2 }) instanceof Promise,
    'but not a quick one',
  );
});
