import { once } from 'node:events';
import { createServer } from 'node:net';
import { join } from 'node:path';
import { inspect } from 'node:util';
import t from 'tap';
import { openStore } from '#dist/store/open.js';
import { bidsieve, freePort, launch, tempFolder, until } from '../../support/processes.js';
import { openForTest, startRedis } from '../../support/redis.js';
import { needs } from '../../support/tools.js';

const DOWN = { name: 'BidsieveError', code: 'store_unavailable', statusCode: 503 };
const withRedis = needs('redis-server');

async function start(t, settings) {
  const redis = await startRedis(t, settings);
  const warnings = [];
  const store = await openForTest(t, { redis: redis.url }, (message) => warnings.push(message));
  const heard = [];
  store.segments.watch((keys) => heard.push(keys));
  await store.segments.put('a', '[1]');
  heard.length = 0;
  const recovered = () =>
    until(() => store.segments.available && store.changes.catchUp(), 'the store to recover');
  return { redis, segments: store.segments, heard, warnings, recovered };
}

t.test('fails while Redis is down, and recovers with what was acknowledged', withRedis, async (t) => {
  const { redis, segments, heard, warnings, recovered } = await start(t);
  t.strictSame(warnings, []);
  await redis.stop();
  await t.rejects(segments.get('a'), DOWN);
  await t.rejects(segments.put('refused', '[2]'), DOWN);
  t.equal(segments.available, false);

  await redis.start();
  const other = await openForTest(t, { redis: redis.url });
  await other.segments.put('b', '[3]');
  await recovered();
  t.strictSame(heard, [['b']]);
  t.equal((await segments.get('a')).market, '[1]');
  t.equal(await segments.get('refused'), undefined, 'a refused write is not sent later');
});

t.test('gives up on a Redis that hangs', withRedis, async (t) => {
  const { redis, segments, recovered } = await start(t);
  redis.signal('SIGSTOP');
  await t.rejects(segments.get('a'), DOWN);
  await until(() => !segments.available, 'the connection to be dropped');
  await t.rejects(segments.put('b', '[2]'), DOWN);
  redis.signal('SIGCONT');
  await recovered();
  t.equal(await segments.put('b', '[2]'), true);
});

t.test(
  'does not take an emptied Redis for a change, but follows what is written next',
  withRedis,
  async (t) => {
    const { redis, segments, heard, warnings, recovered } = await start(t, ['--save', '']);
    t.match(warnings, [/can lose acknowledged writes/]);
    await redis.stop();
    await redis.start();
    await recovered();
    t.strictSame(heard, []);
    t.match(warnings.join(), /All data is gone/);
    await segments.put('b', '[2]');
    await segments.delete('a');
    t.strictSame(heard, [['b'], ['a']]);
  },
);

t.test('reports everything as changed when Redis goes back to a snapshot', withRedis, async (t) => {
  const { redis, segments, heard, recovered } = await start(t, ['--save', '']);
  await redis.command('save');
  await segments.put('a', '[2]');
  await redis.stop();
  await redis.start();
  await recovered();
  t.strictSame(heard, [['a'], 'all']);
});

t.test('does not wait for ever on a connection that is accepted and never answered', withRedis, async (t) => {
  const { redis, segments, recovered } = await start(t);
  await redis.stop();
  const sockets = [];
  const mute = createServer((socket) => sockets.push(socket)).listen(redis.port, '127.0.0.1');
  t.teardown(() => sockets.forEach((socket) => socket.destroy()));
  await once(mute, 'connection');
  mute.close();
  await redis.start();
  await recovered();
  t.equal((await segments.get('a')).market, '[1]');
});

t.test('gives an error and writes nothing when Redis is full', withRedis, async (t) => {
  const { redis, segments } = await start(t);
  await redis.command('config', 'set', 'maxmemory', '1');
  await t.rejects(segments.put('b', '[2]'), { ...DOWN, message: /OOM/ });
  t.strictSame(
    (await segments.list({ limit: 9 })).segments.map(({ id }) => id),
    ['a'],
  );
  t.equal(await segments.delete('a'), true, 'room can still be made');
});

t.test('keeps to its own keys and database', withRedis, async (t) => {
  const { redis } = await start(t);
  t.strictSame(
    (await redis.command('keys', '*')).filter((key) => !key.startsWith('bidsieve:')),
    [],
  );
  const { segments } = await openForTest(t, { redis: `${redis.url}/3` });
  t.equal(await segments.get('a'), undefined);
  await t.rejects(openStore({ redis: `${redis.url}/99` }), { message: /DB index is out of range/ });
});

t.test('logs in, and never shows the password', withRedis, async (t) => {
  const { port } = await startRedis(t, ['--requirepass', 'hunter2/@']);
  const store = await openForTest(t, { redis: `redis://:hunter2%2F%40@127.0.0.1:${port}` });
  t.equal(store.name, `Redis at 127.0.0.1:${port}`);
  const failures = [
    [`redis://:hunter2x@127.0.0.1:${port}`, /WRONGPASS.*\w\. Check --redis/],
    [`redis://127.0.0.1:${port}`, /NOAUTH/],
    [`redis://:hunter2@127.0.0.1:${await freePort()}`, /ECONNREFUSED/],
    [`redis://:hunter2/@127.0.0.1:${port}`, /percent-encoded/],
    [`redis://127.0.0.1:1#hunter2@127.0.0.1:${port}`, /percent-encoded/],
    [`redis://:hunter2%@127.0.0.1:${port}`, /percent-encoded/],
    [`redis://:hunter2%ff@127.0.0.1:${port}`, /percent-encoded/],
    [`http://:hunter2@127.0.0.1:${port}`, /expected redis:/],
    ['hunter2', /expected redis:/],
  ];
  for (const [redis, cause] of failures) {
    const error = await openStore({ redis }).catch((error) => error);
    t.equal(error.name, 'BidsieveError');
    t.match(error.message, cause);
    t.notMatch(inspect(error, { depth: 9 }), /hunter2/);
  }
});

t.test('speaks TLS, to a Redis whose certificate it trusts', needs('redis-server', 'openssl'), async (t) => {
  const [key, certificate] = ['key.pem', 'certificate.pem'].map((name) => join(tempFolder(t), name));
  const request = 'req -x509 -newkey rsa:2048 -nodes -subj /CN=redis -addext subjectAltName=IP:127.0.0.1';
  await launch(t, 'openssl', [...request.split(' '), '-keyout', key, '-out', certificate]).exited;
  const port = String(await freePort());
  const files = ['--tls-key-file', key, '--tls-cert-file', certificate];
  await startRedis(t, ['--tls-port', port, '--tls-auth-clients', 'no', ...files]);

  const input = 'auction,bidder,price\n1,a,2\n';
  const learn = (env) => bidsieve(t, ['learn', '-', '--redis', `rediss://127.0.0.1:${port}`], { input, env });
  t.match(await learn({}), { code: 1, stderr: /self-signed certificate/ });
  t.match(await learn({ NODE_EXTRA_CA_CERTS: certificate }), { code: 0, stdout: /Learned 1 segment/ });
});
