import t from 'tap';
import { encodeBatch } from '#dist/observations/ingest/batch.js';
import { Observations } from '#dist/observations/observations.js';
import { Lease } from '#dist/store/records/lease.js';
import { auctionsIn, auctionsLearned, countIn, learned } from '../support/counting-learner.js';
import { tempFolder, until } from '../support/processes.js';
import { onBothStores, openForTest, startRedis } from '../support/redis.js';
import { needs } from '../support/tools.js';

const fitterEntry = new URL('../support/counting-fitter.js', import.meta.url);
const batchOf = (...args) => encodeBatch(auctionsIn(...args));

function observe(t, store, options) {
  const observations = new Observations(store, { fitterEntry, ...options });
  t.teardown(() => observations.close());
  return observations;
}

async function pauseFitting(store) {
  const lease = new Lease(store.keyValue, 'command');
  await lease.acquire();
  return () => lease.release();
}

onBothStores(t, 'fits a batch of its own accord, and tells the watchers', async (t, { open }) => {
  const store = await open();
  const heard = new Set();
  store.segments.watch((keys) => keys.forEach((key) => heard.add(key)));
  const observations = observe(t, store);
  t.strictSame(await observations.accept(batchOf('A|b', 9000)), { accepted: 9000, repeated: false });
  t.strictSame(await observations.accept(encodeBatch([])), { accepted: 0, repeated: false });
  await until(() => heard.size === 3, 'the fit');
  t.strictSame(heard, new Set(['a|b', 'a', '*']));
  t.equal(await auctionsLearned(store, 'a|b'), 9000);
});

onBothStores(t, 'counts each auction once among replicas, while logs are learned', async (t, { open }) => {
  const stores = [await open(), await open(), await open()];
  const replicas = stores.map((store) => observe(t, store));
  const addLog = ({ past }) => [learned('*', countIn(past.get('*')) + 1000)];
  for (let round = 0; round < 30; round++) {
    const idempotency = { key: `batch ${round}`, fingerprint: 'same' };
    const answers = await Promise.all(
      replicas.map((replica) => replica.accept(batchOf('a', 3), idempotency)),
    );
    t.equal(answers.filter(({ repeated }) => !repeated).length, 1);
    await replicas[round % 3].accept(batchOf('b', 2));
    if (round % 3 === 0) await stores[0].segments.learn(['*'], addLog);
    if (round % 7 === 0) await replicas[round % 3].settled();
  }
  await Promise.all(replicas.map((replica) => replica.settled()));
  const counts = await Promise.all(['a', 'b', '*'].map((id) => auctionsLearned(stores[1], id)));
  t.strictSame(counts, [90, 60, 10_150]);
  t.equal(
    replicas.reduce((sum, { stats }) => sum + stats.fittedAuctions, 0),
    150,
  );
  t.match(replicas[0].stats, { backlogBytes: 0, learnedSegments: 3 });
});

onBothStores(t, 'refuses a used idempotency key with another body', async (t, { open }) => {
  const observations = observe(t, await open());
  const accept = (key, fingerprint) => observations.accept(batchOf('a', 2), { key, fingerprint });
  await accept('\ud800', 'one');
  await t.rejects(accept('\ud800', 'two'), { code: 'idempotency_conflict', statusCode: 422 });
  t.strictSame(await accept('\ud800', 'one'), { accepted: 2, repeated: true });
  t.strictSame(await accept('\ud801', 'two'), { accepted: 2, repeated: false });
});

onBothStores(
  t,
  'refuses batches while the backlog is full, and leaves it to the next process',
  async (t, { open }) => {
    const store = await open();
    const resume = await pauseFitting(store);
    const first = observe(t, store, { maxBacklogBytes: 1000 });
    const idempotency = { key: 'k', fingerprint: 'f' };
    await first.accept(batchOf('a', 50), idempotency);
    await t.rejects(first.accept(batchOf('a', 1)), { code: 'backlog_full', statusCode: 503 });
    t.match(await first.accept(batchOf('a', 50), idempotency), { repeated: true });
    await first.close();
    await t.rejects(first.accept(batchOf('a', 1)), { statusCode: 503 });
    await resume();

    const second = observe(t, store, { maxBacklogBytes: 1000 });
    await second.settled();
    t.equal(await auctionsLearned(store, 'a'), 50);
    await t.resolves(second.accept(batchOf('a', 1)));
  },
);

t.test('drops only the batch that crashes the fitter', async (t) => {
  const store = await openForTest(t, { data: tempFolder(t) });
  const errors = [];
  const observations = observe(t, store, { log: { warn() {}, error: (message) => errors.push(message) } });
  const resume = await pauseFitting(store);
  for (const bidder of ['a', 'crash', 'a']) await observations.accept(batchOf('a', 5, bidder));
  await resume();
  await observations.settled();
  t.equal(await auctionsLearned(store, 'a'), 10);
  t.match(observations.stats, { droppedChunks: 1, backlogBytes: 0 });
  t.match(errors, [/fitter crashed/, /dropped/]);
});

t.test('goes on fitting after Redis comes back', needs('redis-server'), async (t) => {
  const redis = await startRedis(t);
  const store = await openForTest(t, { redis: redis.url });
  const observations = observe(t, store);
  await observations.accept(batchOf('a', 1));
  await observations.settled();
  await observations.accept(batchOf('a', 2));
  await redis.stop();
  await t.rejects(observations.accept(batchOf('a', 100)), { code: 'store_unavailable', statusCode: 503 });
  await redis.start();
  await until(() => store.segments.available, 'the store to recover');
  await observations.accept(batchOf('a', 4));
  await observations.settled();
  t.equal(await auctionsLearned(store, 'a'), 7);
});
