import t from 'tap';
import { exportLines } from '#dist/backup/export.js';
import { Contents } from '#dist/backup/format.js';
import { openExisting, openStore } from '#dist/store/open.js';
import { Lease, tryUpgrade } from '#dist/store/records/lease.js';
import { decodeRecord, encodeRecord } from '#dist/store/records/record.js';
import { learned } from '../../support/counting-learner.js';
import { onBothStores, openForTest, startRedis } from '../../support/redis.js';
import { needs } from '../../support/tools.js';

const markOf = async (keyValue) => JSON.parse((await keyValue.get(['format']))[0]);
const oldTerms = async (keyValue) => decodeRecord((await keyValue.get(['lease']))[0], 'It').header;

/** Leaves the store as format 1 would, with its lease in the hands of `holder`. */
async function downgrade({ keyValue }, holder) {
  const lease = holder && encodeRecord({ token: 'old', holder, from: await keyValue.now(), ms: 60_000 });
  const mark = Buffer.from('{"format":1,"identity":"same"}');
  await keyValue.commit({
    write: [
      ['format', mark],
      ['lease', lease],
    ],
  });
  return lease;
}

onBothStores(
  t,
  'opening upgrades a store, and fences off an old fitter in mid-round',
  async (t, { open }) => {
    const held = await downgrade(await open(), 'fitter');
    const { keyValue } = await open();
    t.strictSame(await markOf(keyValue), { format: 2, identity: 'same' });
    t.equal(await keyValue.commit({ expect: [['lease', held]], write: [] }), false);
    const { holder, from, ms } = await oldTerms(keyValue);
    t.ok(holder === 'command' && from + ms > Date.UTC(9999));
    t.equal(await new Lease(keyValue, 'fitter').tryAcquire(), true);
  },
);

onBothStores(t, 'waits for an old command, and upgrades before it learns', async (t, { open, location }) => {
  await downgrade(await open(), 'command');
  const warnings = [];
  const { keyValue, segments } = await openForTest(t, location, (warning) => warnings.push(warning));
  t.match(warnings, [/keeps format 1.*A learn, export or import is running/]);
  t.equal(await new Lease(keyValue, 'command').tryAcquire(), false);
  t.equal((await markOf(keyValue)).format, 1);

  await keyValue.commit({ write: [['lease', undefined]] });
  await segments.learn(['*'], () => [learned('*', 1)]);
  t.equal((await markOf(keyValue)).format, 2);
});

onBothStores(
  t,
  'an export pauses old fitters and the upgrade, and upgrades nothing',
  async (t, { open, location }) => {
    await downgrade(await open());
    const { keyValue, close } = await openExisting(location);
    t.teardown(close);
    const lines = exportLines(keyValue, new Contents());
    t.match(JSON.parse((await lines.next()).value), { format: 2 });
    t.equal((await oldTerms(keyValue)).holder, 'command');
    t.equal(await tryUpgrade(keyValue), false);
    while (!(await lines.next()).done);
    t.strictSame([(await markOf(keyValue)).format, await keyValue.get(['lease'])], [1, [undefined]]);
  },
);

t.test('a full store is served as format 1', needs('redis-server'), async (t) => {
  const redis = await startRedis(t);
  const first = await openStore({ redis: redis.url });
  await first.segments.put('a', '[1]');
  await downgrade(first);
  await first.close();
  await redis.command('config', 'set', 'maxmemory', '1');

  const { keyValue, segments } = await openForTest(t, { redis: redis.url });
  t.strictSame([(await segments.get('a')).market, (await markOf(keyValue)).format], ['[1]', 1]);
  await redis.command('config', 'set', 'maxmemory', '0');
  await segments.learn(['*'], () => [learned('*', 1)]);
  t.equal((await markOf(keyValue)).format, 2);
});
