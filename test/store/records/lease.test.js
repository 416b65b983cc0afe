import t from 'tap';
import { Lease } from '#dist/store/records/lease.js';
import { onBothStores } from '../../support/redis.js';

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
