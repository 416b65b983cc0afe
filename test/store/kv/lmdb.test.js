import { cpSync, existsSync, renameSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import t from 'tap';
import { connect, openInThread, openStore } from '#dist/store/open.js';
import { metricValue, startApp } from '../../support/app.js';
import { auctionsIn, learned } from '../../support/counting-learner.js';
import { tempFolder, until } from '../../support/processes.js';
import { openForTest } from '../../support/redis.js';

const GONE = { code: 'store_unavailable', statusCode: 503, message: /live were removed, moved or replaced/ };
const MARKET = { bidders: [{ id: 'a', samples: [1, 2] }] };

const LOSSES = {
  'its folder is removed': (data) => rmSync(data, { recursive: true }),
  'its folder is moved': (data) => renameSync(data, `${data}.old`),
  'its data file is removed': (data) => rmSync(join(data, 'data.mdb')),
  'its lock file is removed': (data) => rmSync(join(data, 'lock.mdb')),
  'a copy takes its place': (data) => {
    renameSync(data, `${data}.old`);
    cpSync(`${data}.old`, data, { recursive: true });
  },
};

for (const [name, lose] of Object.entries(LOSSES)) {
  t.test(`acknowledges nothing once ${name}`, async (t) => {
    const data = join(tempFolder(t), 'live');
    const { segments, keyValue, location } = await openForTest(t, { data });
    await segments.put('a', '[1]');
    const underWay = keyValue.commit({ write: [['note', Buffer.from('late')]] });
    lose(data);
    const wasThere = existsSync(data);
    await t.rejects(underWay, GONE);
    t.strictSame([keyValue.available, keyValue.writable], [false, false]);
    await t.rejects(segments.put('b', '[2]'), GONE);
    await t.rejects(segments.delete('a'), GONE);
    await t.rejects(
      segments.learn(['c'], () => [learned('c', 1)]),
      GONE,
    );
    for (const open of [connect, openInThread, openStore]) await t.rejects(open(location), GONE, open.name);
    t.equal(existsSync(data), wasThere, 'no thread makes a store in its place');
  });
}

t.test('a log that was being learned when the folder went is not reported as learned', async (t) => {
  const data = join(tempFolder(t), 'live');
  const { segments } = await openForTest(t, { data });
  const learn = () => {
    rmSync(data, { recursive: true });
    return [learned('a', 1)];
  };
  await t.rejects(segments.learn(['a'], learn), GONE);
});

t.test('a server is degraded while its folder is away, and goes on with cached auctions', async (t) => {
  const data = join(tempFolder(t), 'live');
  const { get, post, putSegment } = await startApp(t, { location: { data } });
  const warnings = [];
  (await openForTest(t, { data }, (message) => warnings.push(message))).segments.watch(() => {});
  const observe = () => post('/observations', { auctions: auctionsIn('s', 1) });
  await putSegment('s', MARKET);

  renameSync(data, `${data}.old`);
  t.strictSame((await get('/readyz')).body, { status: 'degraded', store: 'down' });
  t.equal(metricValue((await get('/metrics')).text, 'bidsieve_store_up'), 0);
  for (const answer of [await putSegment('t', MARKET), await observe()])
    t.match(answer, { status: 503, body: { code: 'store_unavailable' } });
  t.match((await post('/select', { segment: 's' })).body, { bidders: ['a'], reason: 'optimized' });
  t.match(await until(() => warnings[0], 'a warning'), data);

  renameSync(`${data}.old`, data);
  t.equal((await get('/readyz')).body.status, 'ready');
  t.equal((await putSegment('t', MARKET)).status, 201);
});
