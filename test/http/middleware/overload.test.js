import { setTimeout as sleep } from 'node:timers/promises';
import t from 'tap';
import { Overload } from '#dist/http/middleware/overload.js';
import { startApp } from '../../support/app.js';

/** How many of `requests` are refused when the event loop reaches them `lateMs` after its last turn. */
function refusals(t, { requests, lateMs, cpuMs, maxDelayMs = 1_000 }) {
  const clocks = { now: 0, cpu: 0 };
  const overload = new Overload(maxDelayMs, { nowMs: () => clocks.now, cpuMs: () => clocks.cpu });
  overload.start();
  t.teardown(() => overload.stop());
  Object.assign(clocks, { now: lateMs, cpu: cpuMs });
  return { overload, count: Array.from({ length: requests }).filter(() => overload.refuses(lateMs)).length };
}

t.test('refuses a backlog of its own making, until the event loop turns again', async (t) => {
  const { overload, count } = refusals(t, { requests: 1_000, lateMs: 1_500, cpuMs: 1_400 });
  t.equal(count, 745);
  await sleep(150);
  t.equal(overload.refuses(1_500), false);
});

t.test('refuses nothing on a machine that is merely busy', async (t) => {
  t.equal(refusals(t, { requests: 100_000, lateMs: 900, cpuMs: 900 }).count, 0, 'under the delay');
  t.equal(refusals(t, { requests: 100, lateMs: 5_000, cpuMs: 5_000 }).count, 0, 'after one long pause');
  t.equal(
    refusals(t, { requests: 1_000, lateMs: 5_000, cpuMs: 100 }).count,
    0,
    'while others had the processor',
  );
  t.equal(
    refusals(t, { requests: 1_000, lateMs: 5_000, cpuMs: 5_000, maxDelayMs: 0 }).count,
    0,
    'when turned off',
  );
});

t.test('gives the backlog a 503, and still answers the probes', async (t) => {
  // As if this process had the processor to itself, however busy the machine is.
  t.capture(process, 'cpuUsage', () => ({ user: 1_000 * performance.now(), system: 0 }));
  const { get, post, listen } = await startApp(t, { maxDelayMs: 1 });
  await listen();
  Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 150);
  const auctions = Array.from({ length: 300 }, () => post('/select', { eligible: ['a'] }));
  const [probe, answers] = await Promise.all([get('/readyz'), Promise.all(auctions)]);
  t.equal(answers[0].status, 200);
  t.match(answers.at(-1), { status: 503, body: { code: 'overloaded' }, headers: { 'retry-after': '1' } });
  t.equal(probe.status, 200);
  await sleep(150);
  t.equal((await post('/select', { eligible: ['a'] })).status, 200);
});
