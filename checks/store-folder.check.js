// What the real commands say of a store that is new, and what a server does when its folder goes.
import { existsSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import t from 'tap';
import { auctionsIn } from '../test/support/counting-learner.js';
import { bidsieve, serve, tempFolder, until } from '../test/support/processes.js';

const CREATED = /Created a new, empty store.*/g;
const MARKET = { bidders: [{ id: 'a', samples: [1, 2] }] };
/** Over 1 MiB, so that a worker thread writes it. */
const LARGE_MARKET = { bidders: [{ id: 'a', samples: Array(90_000).fill(1.234567890123) }] };

const noticesIn = ({ stdout, stderr }) => (stdout + stderr).match(CREATED) ?? [];

t.test('a command that creates a store says so once, and where', async (t) => {
  const served = async (flags) => (await serve(t, flags)).stop('SIGTERM');
  const source = tempFolder(t);
  await served(['--data', source]);
  const { stdout: backup } = await bidsieve(t, ['export', '--data', source]);
  const commands = {
    serve: served,
    'serve --workers': (flags) => served([...flags, '--workers', '2']),
    import: (flags) => bidsieve(t, ['import', ...flags], { input: backup }),
    learn: (flags) => bidsieve(t, ['learn', '-', ...flags], { input: 'auction,bidder,price\n1,a,2\n' }),
  };
  for (const [name, run] of Object.entries(commands)) {
    const data = join(tempFolder(t), 'misspelt', 'dir');
    const notices = noticesIn(await run(['--data', data]));
    t.equal(notices.length, 1, name);
    t.match(notices[0], data);
    t.strictSame(noticesIn(await run(['--data', data])), []);
  }
});

for (const workers of [1, 2]) {
  t.test(`with --workers ${workers}, nothing is written once the folder is removed`, async (t) => {
    const data = join(tempFolder(t), 'live');
    const { call, output, stop } = await serve(t, ['--data', data, '--workers', String(workers)]);
    await call('PUT', '/segments/s', MARKET);
    rmSync(data, { recursive: true });
    for (const request of [
      ['PUT', '/segments/t', MARKET],
      ['PUT', '/segments/t', LARGE_MARKET],
      ['POST', '/observations', { auctions: auctionsIn('s', 1) }],
    ]) {
      t.match(await call(...request), { status: 503, body: { code: 'store_unavailable' } });
    }
    t.equal((await call('GET', '/readyz')).body.status, 'degraded');
    const warning = await until(() => /Only cached segments.*/.exec(output.stdout)?.[0], 'a warning');
    t.match(warning, data);

    if (workers > 1) {
      process.kill(JSON.parse(/^.*Only cached segments.*$/m.exec(output.stdout)[0]).pid, 'SIGKILL');
      await until(
        () => /new worker failed to start: The files/.test(output.stdout),
        'a new worker to refuse',
      );
    }
    await stop('SIGTERM');
    t.equal(existsSync(data), false, 'no other store is made in its place');
  });
}
