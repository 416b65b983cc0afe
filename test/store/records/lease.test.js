import t from 'tap';
import { Lease, vouchFor } from '#dist/store/records/lease.js';
import { encodeRecord } from '#dist/store/records/record.js';
import { tempFolder, until } from '../../support/processes.js';
import { onBothStores, openForTest } from '../../support/redis.js';

const write = [['note', Buffer.from('written')]];

onBothStores(t, 'has one holder, until it lets go or its term ends', async (t, { open }) => {
  const { keyValue } = await open();
  let now = 1e12;
  keyValue.now = async () => now;
  const [first, second] = [new Lease(keyValue, 'fitter'), new Lease(keyValue, 'fitter')];
  t.strictSame([await first.tryAcquire(), await second.tryAcquire()], [true, false]);
  t.equal(await first.finish({ write: [] }, 100), true);
  t.equal(await second.tryAcquire(), false, 'others stay away during the rest');
  now += 101;
  t.equal(await second.tryAcquire(), true);

  now += 60_000;
  t.equal(await first.tryAcquire(), true, 'a holder that went silent is replaced');
  t.equal(await second.finish({ write }), false, 'and can no longer commit');
  t.strictSame(await keyValue.get(['note']), [undefined]);

  now -= 3_600_000;
  t.equal(await second.tryAcquire(), true, 'a clock that steps back does not stretch a term');
});

onBothStores(t, 'passes from a fitter to a command at once, and never back', async (t, { open }) => {
  const { keyValue } = await open();
  const [fitter, command, other] = ['fitter', 'command', 'command'].map((kind) => new Lease(keyValue, kind));
  await fitter.acquire();
  t.equal(await command.tryAcquire(), true);
  t.strictSame([await fitter.tryAcquire(), await other.tryAcquire()], [false, false]);
  t.equal(await fitter.finish({ write }), false);
  await command.release();
  t.equal(await fitter.tryAcquire(), true);
});

/** A store and a process whose clocks move only by `pass`. */
async function withClock(t) {
  const { keyValue } = await openForTest(t, { data: tempFolder(t) });
  let now = 1e12;
  keyValue.now = async () => now;
  t.capture(performance, 'now', () => now);
  return { keyValue, pass: (ms) => (now += ms), lease: (...args) => new Lease(keyValue, ...args) };
}

for (const [holder, termMs] of Object.entries({ fitter: 1_000, command: 10_000 })) {
  t.test(`a stall does not make others wait longer for a ${holder} that then dies`, async (t) => {
    const { pass, lease } = await withClock(t);
    const stalled = lease(holder);
    await stalled.acquire();
    pass(150_000);
    t.equal(await stalled.keep(), true);
    pass(termMs);
    t.equal(await lease('fitter').tryAcquire(), true);
  });
}

t.test('a command whose steps outlast its term finishes in the end, beside a busy fitter', async (t) => {
  const { pass, lease } = await withClock(t);
  const [command, fitter] = [lease('command'), lease('fitter')];
  const attempt = async () => {
    await command.acquire();
    pass(35_000);
    await fitter.tryAcquire();
    return command.finish({ write });
  };
  t.strictSame([await attempt(), await attempt(), await attempt()], [false, false, true]);
});

t.test('no fitter is waited for beyond 4 s, whatever term it asked for', async (t) => {
  const { keyValue, pass, lease } = await withClock(t);
  const terms = { token: 'earlier release', holder: 'fitter', from: await keyValue.now(), ms: 33_000 };
  await keyValue.commit({ write: [['lease-2', encodeRecord(terms)]] });
  pass(3_999);
  t.equal(await lease('fitter').tryAcquire(), false);
  pass(1);
  t.equal(await lease('fitter').tryAcquire(), true);
});

t.test('a fitter keeps the lease through any step, while its process vouches for it', async (t) => {
  const { keyValue, pass, lease } = await withClock(t);
  const [slow, other] = [lease('fitter', 'slow'), lease('fitter', 'other')];
  await slow.acquire();
  pass(600_000);
  const pulsed = until(async () => (await keyValue.get(['lease-2-pulse']))[0], 'a pulse');
  await vouchFor(keyValue, 'slow', pulsed);
  t.equal(await other.tryAcquire(), false);
  pass(1_000);
  t.equal(await other.tryAcquire(), true, 'and loses it a term after the last pulse');
});
