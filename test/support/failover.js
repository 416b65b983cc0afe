// A primary and its replica behind one address, as a hosted Redis has them.
import { once } from 'node:events';
import { connect, createServer } from 'node:net';
import { until } from './processes.js';
import { startRedis } from './redis.js';

const QUICK_SYNC = ['--save', '', '--repl-diskless-sync-delay', '0'];

/** A TCP relay. Like a host name that has moved, `leadTo` changes only where new connections go. */
export async function startRelay(t, target) {
  const sockets = new Set();
  const relay = createServer((client) => {
    const pair = [client, connect(target.port, '127.0.0.1')];
    pair.forEach((socket, side) => {
      sockets.add(socket.setNoDelay());
      socket.on('error', () => {}).on('close', () => pair[1 - side].destroy());
      socket.pipe(pair[1 - side]);
    });
  }).listen(0, '127.0.0.1');
  await once(relay, 'listening');
  t.teardown(() => {
    relay.close();
    for (const socket of sockets) socket.destroy();
  });
  return { url: `redis://127.0.0.1:${relay.address().port}`, leadTo: (redis) => void (target = redis) };
}

/** Makes `replica` follow `primary`, and waits until it has the data. */
export async function follow(replica, primary) {
  await replica.command('replicaof', '127.0.0.1', primary.port);
  await until(async () => (await replica.command('role'))[3] === 'connected', 'the replica to connect');
}

/** Makes `redis` a replica that cannot log in to its primary, so that it keeps the data that it has. */
export async function strand(redis, primary) {
  await redis.command('config', 'set', 'masteruser', 'nobody');
  await redis.command('config', 'set', 'masterauth', 'wrong');
  await redis.command('replicaof', '127.0.0.1', primary.port);
  await primary.command('client', 'kill', 'type', 'replica');
}

/** How many clients a server has, apart from its replicas, its primary and the one that asks. */
export async function clientsOf(redis) {
  return (await redis.command('client', 'list', 'type', 'normal')).trim().split('\n').length - 1;
}

/** The primary `a`, its replica `b`, and a relay to `a`. */
export async function startPair(t, { settings = [], program } = {}) {
  const start = () => startRedis(t, [...QUICK_SYNC, ...settings], program);
  const [a, b] = [await start(), await start()];
  await follow(b, a);
  const relay = await startRelay(t, a);
  const offset = async (redis) =>
    Number(/master_repl_offset:(\d+)/.exec(await redis.command('info', 'replication'))[1]);
  /** Resolves once `b` has all that was written to `a`. */
  const replicated = async () => {
    const written = await offset(a);
    await until(async () => (await offset(b)) >= written, 'the replica to catch up');
  };
  const promote = async () => {
    await replicated();
    await b.command('replicaof', 'no', 'one');
  };
  return { a, b, relay, replicated, promote };
}
