import t from 'tap';
import { Lease } from '#dist/store/records/lease.js';
import { startApp } from '../support/app.js';
import { pricedAuctions, reporter } from '../support/priced-auctions.js';
import { until } from '../support/processes.js';

t.test('the backlog gauge is 0 only once answers show what was acknowledged', async (t) => {
  const app = await startApp(t);
  const { metric } = reporter(app);
  const lease = new Lease(app.store.keyValue, 'command');
  await lease.acquire();
  t.equal(await metric('observation_backlog_bytes'), 0);
  await app.post('/observations', { auctions: pricedAuctions(1)(200, { segment: 'a' }) });
  t.ok((await metric('observation_backlog_bytes')) > 0, 'the very next scrape has the batch');

  await lease.release();
  await until(async () => (await metric('observation_backlog_bytes')) === 0, 'an empty backlog');
  t.match((await app.post('/select', { segment: 'a', capacity: 3 })).body, { reason: 'optimized' });
  t.equal(await metric('fitted_auctions_total'), 200);
});
