// Two replicas under load, while Redis is killed, frozen and emptied.
import { setTimeout as sleep } from 'node:timers/promises';
import t from 'tap';
import { auctionsIn } from '../test/support/counting-learner.js';
import { serve, until } from '../test/support/processes.js';
import { startRedis } from '../test/support/redis.js';
import { needs } from '../test/support/tools.js';

const SEGMENTS = ['stored', 'learned', 'stored|no-market-of-its-own'];
const OUTAGE_MS = 2_500;
const CHANGE_LIMIT_MS = 2_000;

t.setTimeout(300_000);

const marketOf = (id) => ({ bidders: [{ id, samples: [1, 2] }] });

t.test('no auction on a cached segment fails', needs('redis-server'), async (t) => {
  const redis = await startRedis(t);
  const replicas = await Promise.all([0, 1].map(() => serve(t, ['--redis', redis.url])));
  const [first, second] = replicas;
  const observe = ({ call }) => call('POST', '/observations', { auctions: auctionsIn('learned', 20) });
  const select = ({ call }, segment) => call('POST', '/select', { segment, capacity: 1 });
  await first.call('PUT', '/segments/stored', marketOf('before'));
  await observe(second);
  for (const replica of replicas) {
    for (const segment of SEGMENTS) {
      await until(async () => segment.startsWith((await select(replica, segment)).body.segment), segment);
    }
  }

  let loading = true;
  let asked = 0;
  const failures = [];
  const ask = async (replica, segment) => {
    for (; loading; asked++) {
      const { status, body } = await select(replica, segment).catch((error) => ({ body: error.message }));
      if (status !== 200 || !segment.startsWith(body.segment)) failures.push({ segment, status, body });
    }
  };
  const feed = async (replica) => {
    while (loading) await Promise.all([observe(replica), sleep(50)]);
  };
  const load = replicas.flatMap((replica) => [feed(replica), ...SEGMENTS.map((id) => ask(replica, id))]);

  const outages = {
    killed: [() => redis.stop('SIGKILL'), () => redis.start()],
    frozen: [() => redis.signal('SIGSTOP'), () => redis.signal('SIGCONT')],
  };
  for (const [name, [begin, end]] of Object.entries(outages)) {
    await sleep(500);
    await begin();
    const [put, posted] = await Promise.all([
      first.call('PUT', '/segments/other', marketOf('a')),
      observe(second),
      sleep(OUTAGE_MS),
    ]);
    for (const { status, body } of [put, posted])
      t.strictSame([status, body.code], [503, 'store_unavailable']);
    await end();

    await until(
      async () => (await first.call('PUT', '/segments/stored', marketOf(name))).status < 300,
      'recovery',
    );
    const writtenAt = performance.now();
    await until(async () => (await select(second, 'stored')).body.bidders[0] === name, 'the change');
    const ms = Math.round(performance.now() - writtenAt);
    t.ok(ms < CHANGE_LIMIT_MS, `after Redis was ${name}, a change reached the other replica in ${ms} ms`);
  }

  await redis.command('flushall');
  await sleep(1_000);
  loading = false;
  await Promise.all(load);
  t.ok(asked > 100, `${asked} auctions were asked`);
  t.strictSame(failures.slice(0, 5), [], 'and none failed');
});
