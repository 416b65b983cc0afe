// The lease passes on soon after its holder dies, and stays with one that is only slow.
import { setTimeout as sleep } from 'node:timers/promises';
import t from 'tap';
import { encodeBatch } from '#dist/observations/ingest/batch.js';
import { Observations } from '#dist/observations/observations.js';
import { Lease } from '#dist/store/records/lease.js';
import { auctionsIn, auctionsLearned } from '../test/support/counting-learner.js';
import { serve, until } from '../test/support/processes.js';
import { onBothStores, openForTest, startRedis } from '../test/support/redis.js';
import { needs } from '../test/support/tools.js';

const STALL_MS = 6_000;
const HANDOVER_LIMIT_MS = 3_000;

t.test('a fitter that stalled and then died is replaced within seconds', needs('redis-server'), async (t) => {
  const { url } = await startRedis(t);
  const { call, child, stop } = await serve(t, ['--redis', url]);
  const { keyValue } = await openForTest(t, { redis: url });
  const lease = async () => (await keyValue.get(['lease-2']))[0]?.toString('hex');
  const auctions = Array.from({ length: 3_000 }, (_, i) => auctionsIn(`s${i}`, 1)).flat();
  await call('POST', '/observations', { auctions });
  await until(lease, 'the fit to start');

  child.kill('SIGSTOP');
  await sleep(STALL_MS);
  const stalled = await lease();
  child.kill('SIGCONT');
  await until(async () => (await lease()) !== stalled, 'the lease to be renewed');
  await stop('SIGKILL');
  const diedAt = performance.now();
  await new Lease(keyValue, 'fitter').acquire();
  const ms = Math.round(performance.now() - diedAt);
  t.ok(ms < HANDOVER_LIMIT_MS, `the lease passed on after ${ms} ms`);
});

onBothStores(t, 'of two slow fitters one finishes, and the other says why it waits', async (t, { open }) => {
  const fitterEntry = new URL('./support/slow-fitter.js', import.meta.url);
  const stores = [await open(), await open()];
  const warnings = [];
  const log = { warn: (message) => warnings.push(message) };
  const replicas = stores.map((store) => new Observations(store, { fitterEntry, log }));
  t.teardown(() => Promise.all(replicas.map((replica) => replica.close())));
  await replicas[0].accept(encodeBatch(auctionsIn('a', 5)));
  t.equal(await until(() => auctionsLearned(stores[0], 'a'), 'the first round to finish', 22_000), 5);
  t.match(warnings, [/Another process holds the lease/]);
});
