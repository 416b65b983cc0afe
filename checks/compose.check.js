// The topology of docker-compose.yml, with its own settings, as plain processes on loopback.
import { readFileSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import t from 'tap';
import { parse } from 'yaml';
import { oldestPending } from '#dist/store/records/pending.js';
import { auctionsIn, auctionsLearned } from '../test/support/counting-learner.js';
import { caller, freePort, launch, serve, until } from '../test/support/processes.js';
import { openForTest, startRedis } from '../test/support/redis.js';
import { findTool, needs } from '../test/support/tools.js';

const ROOT = new URL('../', import.meta.url);
const TOKEN = 'a-token-for-this-test';
const AUTHORIZED = { authorization: `Bearer ${TOKEN}` };
const { services } = parse(readFileSync(new URL('docker-compose.yml', ROOT), 'utf8'));

/** A service's variables, with each container's address replaced by its process's. */
function environmentOf({ environment }, ports) {
  const local = (value) =>
    value
      .replace(/^\$\{BIDSIEVE_TOKEN:\?.*\}$/, TOKEN)
      .replace(/[\w.-]+:\d+$/, (address) => `127.0.0.1:${ports[address]}`);
  // Docker's name server is not here, and no address is a name any more.
  const variables = Object.entries(environment).filter(([name]) => name !== 'NAME_SERVER');
  return Object.fromEntries(variables.map(([name, value]) => [name, local(value)]));
}

async function startFleet(t) {
  const redis = await startRedis(t, services.redis.command);
  const ports = { 'redis:6379': redis.port };
  const startReplica = async (name) => {
    const env = environmentOf(services[name], ports);
    const replica = await serve(t, [], { env, port: ports[`${name}:3000`] });
    ports[`${name}:3000`] = replica.port;
    return { ...replica, call: caller(replica.url, AUTHORIZED) };
  };
  const replicas = await Promise.all(services.balancer.depends_on.map(startReplica));
  const port = (ports['0.0.0.0:3000'] = await freePort());
  const config = fileURLToPath(new URL(services.balancer.volumes[0].split(':')[0], ROOT));
  launch(t, findTool('haproxy'), ['-db', '-f', config], { env: environmentOf(services.balancer, ports) });
  const url = `http://127.0.0.1:${port}`;
  await until(async () => (await fetch(`${url}/readyz`)).ok, 'the balancer');
  return { redis, replicas, startReplica, url, call: caller(url, AUTHORIZED) };
}

const marketOf = (id) => ({ bidders: [{ id, samples: [1, 2] }] });
const chosen = async ({ call }) => (await call('POST', '/select', { segment: 'video' })).body.bidders?.join();

t.test('two replicas behind the balancer act as one service', needs('redis-server', 'haproxy'), async (t) => {
  const fleet = await startFleet(t);
  const { redis, replicas, call } = fleet;
  t.equal((await caller(fleet.url)('POST', '/select', {})).status, 401);

  for (const bidder of ['first', 'second']) {
    t.ok((await call('PUT', '/segments/video', marketOf(bidder))).status < 300);
    for (const replica of replicas) await until(async () => (await chosen(replica)) === bidder, 'the change');
  }

  // Round robin sends each batch to one replica and its repeat to the other.
  for (let i = 0; i < 20; i++) {
    const headers = { 'idempotency-key': `batch-${i >> 1}` };
    const { body } = await call('POST', '/observations', { auctions: auctionsIn('banner', 10) }, headers);
    t.equal(body.accepted, 10);
  }
  const store = await openForTest(t, { redis: redis.url });
  await until(async () => (await oldestPending(store.keyValue)) === undefined, 'the fit');
  t.equal(await auctionsLearned(store, 'banner'), 100);

  const answers = new Set();
  let asking = true;
  const asker = async () => {
    while (asking) answers.add(await chosen(fleet).catch(String));
  };
  const askers = [asker(), asker()];
  await replicas[0].stop('SIGKILL');
  const replacement = await fleet.startReplica('replica-1');
  await until(
    async () => /route="\/select"/.test((await replacement.call('GET', '/metrics')).body),
    'its traffic',
  );
  t.equal((await replicas[1].stop('SIGTERM')).code, 0);
  asking = false;
  await Promise.all(askers);
  t.strictSame(answers, new Set(['second']), 'no auction fails while one replica dies and the other stops');

  await redis.stop();
  await redis.start();
  const stored = await until(async () => (await call('GET', '/segments/video')).body.bidders, 'Redis');
  t.equal(stored[0].id, 'second');
});
