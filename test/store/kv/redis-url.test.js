import { once } from 'node:events';
import { createServer } from 'node:net';
import { createServer as createTlsServer } from 'node:tls';
import t from 'tap';
import { redisAddress } from '#dist/store/kv/redis-url.js';
import { openStore } from '#dist/store/open.js';

const TLS_HANDSHAKE = 0x16;

async function listen(t, server) {
  await once(server.listen(0, '127.0.0.1'), 'listening');
  t.teardown(() => server.close());
  return server.address().port;
}

t.test('names a host to TLS, but never an address', async (t) => {
  const cases = {
    'rediss://cache.example:6380/2': { servername: 'cache.example' },
    'rediss://user:secret@Cache.EXAMPLE': { servername: 'cache.example' },
    'rediss://cache.example.': { servername: 'cache.example' },
    'rediss://bücher.example': { servername: 'xn--bcher-kva.example' },
    'rediss://redis_1': { servername: 'redis_1' },
    'rediss://127.0.0.1:6380': {},
    'rediss://[::1]:6380': {},
    'rediss://[::ffff:127.0.0.1]': {},
    'redis://cache.example': undefined,
    'REDIS://cache.example?tls=false': undefined,
  };
  for (const [url, tls] of Object.entries(cases)) t.strictSame(redisAddress(url).tls, tls, url);
});

t.test('sends the server name in the handshake', async (t) => {
  const names = new Set();
  const SNICallback = (name, done) => {
    names.add(name);
    done(new Error('no certificate'));
  };
  const port = await listen(t, createTlsServer({ SNICallback }));
  await t.rejects(openStore({ redis: `rediss://127.0.0.1:${port}` }), { code: 'store_unavailable' });
  t.strictSame([...names], []);
  await t.rejects(openStore({ redis: `rediss://localhost:${port}` }), { code: 'store_unavailable' });
  t.strictSame([...names], ['localhost']);
});

t.test('keeps the password off the wire, however TLS is asked for', async (t) => {
  let received;
  const server = createServer((socket) => {
    const seen = received;
    socket.on('error', () => {}).once('data', (bytes) => seen.push(bytes) && socket.destroy());
  });
  const place = `:dummy@127.0.0.1:${await listen(t, server)}`;
  const firstBytes = async (redis) => {
    received = [];
    await t.rejects(openStore({ redis }), { code: 'store_unavailable' });
    return received[0];
  };
  for (const url of [
    `REDISS://${place}`,
    `Rediss://${place}/1`,
    ` rediss://${place}\r\n`,
    `rediss://${place}?tls=`,
    `redis://${place}?tls=true`,
    `redis://${place}/?SSL=True`,
  ]) {
    t.equal((await firstBytes(url))[0], TLS_HANDSHAKE, JSON.stringify(url));
  }
  t.match(String(await firstBytes(` REDIS://${place}`)), /dummy/, 'a plain URL stays plain');
});
