import { pino } from 'pino';
import t from 'tap';
import { HELD_CHUNKS } from '#dist/store/records/layout.js';
import { startApp } from '../../support/app.js';
import { pricedAuctions, reporter, scaled } from '../../support/priced-auctions.js';
import { bidsieve, tempFolder } from '../../support/processes.js';
import { onBothStores } from '../../support/redis.js';

const SITE = 'banner|a.example';

async function start(t, options) {
  const app = await startApp(t, options);
  const service = reporter(app);
  const next = pricedAuctions(1);
  await service.report(next(1_000));
  return {
    ...app,
    ...service,
    next,
    list: async (query = '') => (await app.get(`/quarantine${query}`)).body,
  };
}

onBothStores(t, 'a batch in micros is held, and released exactly once', async (t, { location }) => {
  const lines = [];
  const log = pino({ level: 'warn' }, { write: (line) => lines.push(line) });
  const { next, report, answer, metric, list, get, post, drained } = await start(t, { location, log });
  const before = await answer(SITE);
  const bad = scaled(next(100), 1e6).map((auction) => ({
    ...auction,
    features: { country: 'DEU' },
    floor: 0.1,
  }));
  await report(bad);
  t.same(await answer(SITE), before);
  t.match(lines.join(), /were put in quarantine/);
  const names = ['quarantined_auctions_total', 'quarantine_auctions', 'fitted_auctions_total'];
  const counts = () => Promise.all(names.map(metric));
  t.same(await counts(), [100, 100, 1_000]);

  const other = await startApp(t, { location });
  const { entries, bytes } = (await other.get('/quarantine')).body;
  t.match(entries, [{ cause: 'high-prices', auctions: 100, bytes }], 'any server lists it');
  t.equal(await metric('quarantine_bytes'), bytes);
  const [{ id }] = entries;
  t.has((await get(`/quarantine/${id}?offset=98`)).body.auctions, bad.slice(98));

  const url = `/quarantine/${id}/release`;
  const answers = await Promise.all([post(url), other.post(url), post(url)]);
  t.same(answers.map(({ status }) => status).sort(), [200, 404, 404]);
  await drained();
  t.same(await list(), { auctions: 0, bytes: 0, entries: [] });
  const { versions } = (await get('/model/versions')).body;
  t.match(versions.at(-1), { before: 'release', auctions: 1_000 });
  t.notSame(await answer(SITE), before, 'it has been learned');
  await post(`/model/versions/${versions.at(-1).id}/rollback`);
  t.same(await answer(SITE), before);
  t.match(
    (await get('/model/versions')).body.versions.at(-1),
    { before: 'rollback', auctions: 1_100 },
    'once',
  );
});

t.test('entries are paged, and discarded one by one or all at once', async (t) => {
  const { next, report, metric, list, send, get, post, store, drained } = await start(t);
  for (const count of [30, 40, 50]) await report(scaled(next(count), 1e6));
  const first = await list('?limit=2');
  const last = await list(`?limit=2&after=${first.next}`);
  t.same(
    [first, last].map(({ entries }) => entries.map(({ auctions }) => auctions)),
    [[30, 40], [50]],
  );
  t.equal(last.next, undefined);

  const [{ id }, damaged] = first.entries;
  t.same((await send('DELETE', `/quarantine/${id}`)).body, { entries: 1, auctions: 30 });
  for (const gone of [id, 'x'.repeat(5_000)])
    t.match(await get(`/quarantine/${gone}`), { status: 404, body: { code: 'entry_not_found' } });
  t.equal((await get('/quarantine?after=x')).status, 400);

  await store.keyValue.commit({ write: [[HELD_CHUNKS + damaged.id, Buffer.from('broken')]] });
  t.match((await post('/quarantine/release')).body, { code: 'store_damaged', message: damaged.id });
  t.same((await send('DELETE', '/quarantine')).body, { entries: 2, auctions: 90 });
  await drained();
  t.same([await metric('quarantine_bytes'), await metric('fitted_auctions_total')], [0, 1_000]);
});

onBothStores(t, 'the commands work beside a running server', async (t, { location, flags }) => {
  const { next, report, answer, metric, drained } = await start(t, { location });
  const run = (...args) => bidsieve(t, [...args, ...flags]);
  const before = await answer(SITE);
  const bad = scaled(next(50, { segment: 'odd\u001b[2J\u009b' }), 1e6);
  await report(bad);

  const { stdout: listing } = await run('quarantine', 'list');
  t.match(listing, /50 auctions; high-prices, \d+ times the usual; most in "odd\\u001b\[2J\\u009b"/);
  const { stdout: shown } = await run('quarantine', 'show', listing.split(' ')[0]);
  t.has(shown.trim().split('\n').map(JSON.parse), bad);
  t.match(await run('quarantine', 'release'), { code: 1, stderr: /neither an id nor --all/ });
  t.match(await run('quarantine', 'release', '--all'), { code: 0, stdout: /Released 50 auctions/ });
  await drained();
  t.equal(await metric('fitted_auctions_total'), 1_050);

  const [, id] = /^(\d+) .* before the release: 1,000 auctions/m.exec(
    (await run('model', 'versions')).stdout,
  );
  t.match(await run('model', 'rollback', id), { code: 0, stdout: /To undo this, go back to version \d+/ });
  await drained();
  t.same(await answer(SITE), before);
});

t.test('a backup holds the quarantine, however often it is imported', async (t) => {
  const { next, report, list, get, store } = await start(t);
  await report(scaled(next(50), 1e6));
  const backup = await bidsieve(t, ['export', '--data', store.location.data]);
  t.match(backup.stderr, /with 50 more in quarantine/);
  const data = tempFolder(t);
  for (let i = 0; i < 2; i++) await bidsieve(t, ['import', '--data', data], { input: backup.stdout });
  const copy = await startApp(t, { location: { data } });
  const { entries } = await list();
  for (const url of ['/quarantine', `/quarantine/${entries[0].id}`])
    t.same((await copy.get(url)).body, (await get(url)).body);
  t.match((await copy.get('/model/versions')).body.versions, [{ before: 'import', auctions: 1_000 }]);
});
