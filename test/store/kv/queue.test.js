import t from 'tap';
import { until } from '../../support/processes.js';
import { onBothStores, openForTest, startRedis } from '../../support/redis.js';
import { needs } from '../../support/tools.js';

const ALL = { count: 100, bytes: 1e6 };
const keysOf = (work) => work.map(({ key }) => key);

async function filled(open) {
  const { keyValue } = await open();
  const enqueue = ['a', 'b', 'c', 'd'].map((key) => ({ key, bytes: 10 }));
  await keyValue.commit({ write: [], enqueue });
  return keyValue;
}

onBothStores(t, 'gives each consumer other work, oldest first and within its limits', async (t, { open }) => {
  const empty = (await open()).keyValue.queue;
  t.strictSame([await empty.claim('one', ALL), await empty.release('one')], [[], []]);
  const { queue } = await filled(open);
  t.match(await queue.claim('one', { ...ALL, count: 1 }), [{ key: 'a', bytes: 10 }]);
  t.strictSame(keysOf(await queue.claim('two', { ...ALL, bytes: 11 })), ['b', 'c']);
  t.strictSame(await queue.release('one'), ['a']);
  t.strictSame(keysOf(await queue.claim('three', ALL)), ['a', 'd']);
  t.strictSame(await queue.claim('one', ALL), []);
});

onBothStores(
  t,
  'passes on a claim that is not renewed, and lets its work count once',
  async (t, { open }) => {
    const store = await filled(open);
    const { queue } = store;
    const stalled = await queue.claim('stalled', { ...ALL, count: 2 });
    await queue.claim('busy', ALL);
    const taken = await until(async () => {
      await queue.renew('busy');
      const work = await queue.claim('next', ALL);
      return work.length > 0 && work;
    }, 'the claim to run out');
    t.strictSame(keysOf(taken), ['a', 'b']);

    const finish = (dequeue) => store.commit({ write: [], add: [['done', dequeue.length]], dequeue });
    t.strictSame(
      [await finish(taken.slice(1)), await finish(stalled), await finish(taken.slice(0, 1))],
      [true, false, true],
    );
    t.equal(String(await store.get(['done'])), '2');
    t.strictSame([await queue.release('next'), await queue.release('busy')], [[], ['c', 'd']]);
  },
);

onBothStores(
  t,
  'a commit of thousands of keys sets and removes each, the last write holding',
  async (t, { open }) => {
    const { keyValue } = await open();
    const keys = Array.from({ length: 4_500 }, (_, i) => `k/${10_000 + i}`);
    const all = keys.map((key) => [key, Buffer.from(key)]);
    await keyValue.commit({ write: [[keys[0], undefined], ...all] });
    await keyValue.commit({
      write: [all[1], ...keys.filter((_, i) => i % 2).map((key) => [key, undefined])],
    });
    const kept = keys.filter((_, i) => i % 2 === 0);
    t.strictSame(await keyValue.keys({ prefix: 'k/', limit: 9_999 }), kept);
    t.strictSame((await keyValue.get(keys)).filter(Boolean).map(String), kept);
  },
);

t.test(
  'a full Redis takes no new work, but a deletion that also writes',
  needs('redis-server'),
  async (t) => {
    const redis = await startRedis(t);
    const { keyValue } = await openForTest(t, { redis: redis.url });
    const [setting, removal] = [
      ['new', Buffer.from('1')],
      ['old', undefined],
    ];
    await redis.command('config', 'set', 'maxmemory', '1');
    await t.rejects(keyValue.commit({ write: [setting, removal], enqueue: [{ key: 'new', bytes: 1 }] }), {
      message: /OOM/,
    });
    t.equal(await keyValue.commit({ write: [removal, setting] }), true);
    t.strictSame(await keyValue.queue.claim('one', ALL), []);
  },
);
