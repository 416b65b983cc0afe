// The same with real servers of bidsieve, and on Redis 6.2 too, is in checks/redis-failover.check.js.
import t from 'tap';
import { roleBehind } from '#dist/store/kv/redis-server.js';
import { openStore } from '#dist/store/open.js';
import { clientsOf, follow, startPair, strand } from '../../support/failover.js';
import { bidsieve, until } from '../../support/processes.js';
import { openForTest } from '../../support/redis.js';
import { needs } from '../../support/tools.js';

const DOWN = { code: 'store_unavailable', statusCode: 503 };
const withRedis = needs('redis-server');

t.jobs = 4;

/** `denied` are the commands that the store's user may not run. */
async function start(t, { denied = [], settings = [] } = {}) {
  const user = ['--user', 'app', 'on', '>word', '~bidsieve:*', '+@all', ...denied.map((name) => `-${name}`)];
  const pair = await startPair(t, { settings: [...settings, ...user] });
  const warnings = [];
  const redis = pair.relay.url.replace('//', '//app:word@');
  const store = await openForTest(t, { redis }, (message) => warnings.push(message));
  await store.segments.put('s', '"old"');
  return { ...pair, store, warnings, read: async () => (await store.segments.get('s')).market };
}

t.test('knows a demoted server by its errors, in the words of Redis 6 and 7', async (t) => {
  const roleOf = (message) => roleBehind(Object.assign(new Error(message), { name: 'ReplyError' }));
  const readOnly = "READONLY You can't write against a read only replica.";
  t.equal(roleOf(`${readOnly} script: 1f, on @user_script:12.`), 'replica');
  t.equal(
    roleOf(`ERR Error running script (call to f_1f): @user_script:12: @user_script: 12: -${readOnly}`),
    'replica',
  );
  t.equal(roleOf('MASTERDOWN Link with MASTER is down'), 'stale');
  t.equal(roleOf('LOADING Redis is loading the dataset in memory'), 'loading');
  t.equal(roleOf('OOM command not allowed'), undefined);
});

const DEMOTIONS = {
  'has lost its link': { demote: strand },
  'follows the new one': { demote: follow },
  'refuses stale reads': { demote: strand, settings: ['--replica-serve-stale-data', 'no'] },
};
for (const [name, { demote, settings }] of Object.entries(DEMOTIONS)) {
  t.test(`a write moves the reads too, from an old primary that ${name}`, withRedis, async (t) => {
    const { a, b, relay, promote, store, read } = await start(t, { settings });
    await promote();
    relay.leadTo(b);
    await demote(a, b);
    await store.segments.put('s', '"new"');
    t.equal(await read(), '"new"');
    const heard = [];
    store.segments.watch((keys) => heard.push(keys));
    await store.changes.catchUp();
    t.ok(heard.includes('all'), 'what was read from the old primary is doubted');
    await until(async () => (await clientsOf(a)) === 0, 'the old connections to close');
  });
}

const USERS = {
  'may ask anything': {},
  'is denied ROLE and INFO': { denied: ['role', 'info'] },
  'finds neither ROLE nor HELLO': {
    settings: ['--rename-command', 'HELLO', ''],
    denied: ['@dangerous'],
  },
  'finds a writable replica': { settings: ['--replica-read-only', 'no'] },
};
for (const [name, options] of Object.entries(USERS)) {
  t.test(`a process that only reads, and ${name}, follows a failover`, withRedis, async (t) => {
    const { a, b, relay, promote, warnings, read } = await start(t, options);
    await promote();
    relay.leadTo(b);
    await strand(a, b);
    await (await openForTest(t, { redis: b.url })).segments.put('s', '"new"');
    await until(async () => (await read()) === '"new"', 'the new market');
    t.match(warnings.slice(-2), [/is a replica/, /leads to a primary again/]);
  });
}

t.test('reads a replica only while it is in step, until the address moves', withRedis, async (t) => {
  const { a, b, relay, promote, store, read } = await start(t);
  const { keyValue, segments } = store;
  await promote();
  await follow(a, b);
  await until(() => keyValue.available && !keyValue.writable, 'the replica to be known');
  t.equal(await read(), '"old"');
  await t.rejects(segments.put('s', '"new"'), { ...DOWN, message: /replica.*Point --redis at the primary/ });

  await strand(a, b);
  await until(() => !keyValue.available, 'the replica to be given up');
  await t.rejects(read(), { ...DOWN, message: /lost its primary/ });
  relay.leadTo(b);
  await until(() => keyValue.writable, 'the new primary');
  t.equal(await segments.put('s', '"new"'), false);
});

t.test('drops what a new primary never got, and says so', withRedis, async (t) => {
  const { a, b, relay, promote, store, warnings } = await start(t);
  const heard = [];
  store.segments.watch((keys) => heard.push(keys));
  await promote();
  await store.segments.put('s', '"lost"');
  // As many changes on each side, so that their count alone does not tell.
  await (await openForTest(t, { redis: b.url })).segments.put('other', '"kept"');
  relay.leadTo(b);
  await a.stop();
  await until(() => heard.includes('all'), 'every cached segment to be doubted');
  t.match(warnings.join('\n'), /latest writes are gone/);
});

t.test('doubts a write that it read, but had not heard of, before the failover', withRedis, async (t) => {
  const { a, b, relay, promote, store, read } = await start(t);
  const reader = await openForTest(t, { redis: relay.url });
  await promote();
  await store.segments.put('s', '"lost"');
  t.equal((await reader.segments.get('s')).market, '"lost"');
  relay.leadTo(b);
  await a.stop();
  await until(async () => (await read()) === '"old"' && reader.keyValue.writable, 'the new primary');
  const heard = [];
  reader.segments.watch((keys) => heard.push(keys));
  await until(() => reader.changes.catchUp(), 'a poll');
  t.strictSame(heard, ['all']);
});

t.test('only export takes a replica that has lost its primary', withRedis, async (t) => {
  const { a, b, replicated } = await start(t);
  await replicated();
  await strand(b, a);
  await t.rejects(openStore({ redis: b.url }), { ...DOWN, message: /replica that has lost its primary/ });
  t.match(await bidsieve(t, ['export', '--redis', b.url]), {
    code: 0,
    stdout: /"market":"old"/,
    stderr: /is a replica, so it may lack the latest writes/,
  });
});
