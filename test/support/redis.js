import { Redis } from 'ioredis';
import { openStore } from '#dist/store/open.js';
import { freePort, launch, tempFolder, until } from './processes.js';
import { findTool, needs } from './tools.js';

const DURABLE = ['--appendonly', 'yes', '--appendfsync', 'always', '--save', ''];

/** A Redis of the test's own on loopback. It keeps its data across `stop()` and `start()`. */
export async function startRedis(t, settings = DURABLE, program = findTool('redis-server')) {
  const port = await freePort();
  const dir = tempFolder(t);
  const args = [...settings, '--port', String(port), '--bind', '127.0.0.1', '--dir', dir];
  let server;
  const redis = {
    url: `redis://127.0.0.1:${port}`,
    port,
    /** Resolves once its log has the line `awaited`. */
    async start({ more = [], awaited = 'Ready to accept connections' } = {}) {
      server = launch(t, program, [...args, ...more]);
      await until(() => server.output.stdout.includes(awaited), 'Redis to start');
    },
    stop: (signal) => server.stop(signal),
    signal: (signal) => server.child.kill(signal),
    async command(...words) {
      const client = new Redis(redis.url);
      try {
        return await client.call(...words);
      } finally {
        client.disconnect();
      }
    },
  };
  await redis.start();
  return redis;
}

/** Opens a store that is closed when the test ends. */
export async function openForTest(t, location, warn) {
  const store = await openStore(location, warn);
  t.teardown(() => store.close());
  return store;
}

/** Runs `test(t, { location, flags, open })` on a new embedded store, and again on a new Redis. */
export function onBothStores(t, name, test) {
  const run = (t, location) => {
    const flags = Object.entries(location).flatMap(([flag, value]) => [`--${flag}`, value]);
    return test(t, { location, flags, open: () => openForTest(t, location) });
  };
  t.test(`${name} (embedded)`, (t) => run(t, { data: tempFolder(t) }));
  t.test(`${name} (Redis)`, needs('redis-server'), async (t) => run(t, { redis: (await startRedis(t)).url }));
}
