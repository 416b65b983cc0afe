import t from 'tap';
import { ThreadPool } from '#dist/service/workers/thread-pool.js';

t.test('a pool that is closed while it warms lets its thread finish starting', async (t) => {
  const pool = new ThreadPool({ work: 'tests', threads: 1, readyThreads: 1, queue: 1 });
  const [warmed] = await Promise.allSettled([pool.warm(), pool.close()]);
  t.equal(warmed.status, 'fulfilled');
  await t.rejects(pool.warm(), { code: 'stopping' });
});
