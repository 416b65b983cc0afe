import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import t from 'tap';
import { fixture, fixtureBytes } from '../../test/support/log-formats.js';
import { lines, logFiles, table } from '../../test/support/logs.js';
import { bidsieve, serve, tempFolder, until } from '../../test/support/processes.js';

const rows = Array.from({ length: 60 }, (_, i) => [`${i},wide,high,5`, `${i},wide,low,1`]).flat();
const LOG = lines('auction,slot,bidder,cpm', ...rows, '60,wide,low,cheap');

t.test('learns from standard input, says how it read it, and a running server picks it up', async (t) => {
  const data = tempFolder(t);
  const { call } = await serve(t, ['--data', data]);
  const ask = () => call('POST', '/select', { segment: 'wide', capacity: 1, explore: false });
  t.equal((await ask()).status, 404);

  const flags = ['--data', data, '--segment-by', 'slot'];
  const first = await bidsieve(t, ['learn', '-', ...flags], { input: gzipSync(LOG) });
  t.strictSame([first.code, first.stderr], [0, '']);
  t.match(first.stdout, 'Read 60 auctions, 2 bidders and 1 segment from 120 rows.');
  t.match(first.stdout, 'auction "auction", bidder "bidder", price "cpm"');
  t.match(first.stdout, /Asked +every bidder seen in the segment.*--asked listed/);
  t.match(first.stdout, 'standard input, line 122: found the price "cheap"');
  t.match(first.stdout, /Learned 2 segments into .*: "\*", "wide"/);
  await until(async () => (await ask()).status === 200, 'the learned segment');
  t.has((await ask()).body, { segment: 'wide', bidders: ['high'] });

  const second = await bidsieve(t, ['learn', ...logFiles(t, LOG), ...flags]);
  t.equal(second.code, 0);
  t.match(second.stdout, /1.log was already learned, and is not counted twice.\nNothing changed/);
});

t.test('a failed run creates no store, and leaves one as it was', async (t) => {
  const data = join(tempFolder(t), 'store');
  const [good, other, cut] = logFiles(t, LOG, table('z,new,1'), gzipSync(LOG).subarray(0, 200));
  const failed = await bidsieve(t, ['learn', good, cut, '--data', data]);
  t.strictSame([failed.code, failed.stdout, existsSync(data)], [1, '', false]);
  t.match(failed.stderr, /^error: .*3.log: the gzip data ends too soon/);

  await bidsieve(t, ['learn', good, '--data', data]);
  const before = readFileSync(join(data, 'data.mdb'));
  t.equal((await bidsieve(t, ['learn', other, cut, '--data', data])).code, 1);
  t.ok(readFileSync(join(data, 'data.mdb')).equals(before));
});

for (const name of ['clean.parquet', 'clean.xlsx', 'clean.csv.zst']) {
  t.test(`${name} is learned from a pipe, counts once, and stores nothing when cut`, async (t) => {
    const [data, temporary] = [join(tempFolder(t), 'store'), tempFolder(t)];
    const input = fixtureBytes(`tables/${name}`);
    const fromPipe = (input) =>
      bidsieve(t, ['learn', '-', '--data', data], { input, env: { TMPDIR: temporary } });
    const cut = await fromPipe(input.subarray(0, -9));
    t.strictSame([cut.code, existsSync(data)], [1, false]);
    t.match(cut.stderr, /^error: standard input: the .* ends too soon/);

    t.match((await fromPipe(input)).stdout, /Read 8 auctions, 3 bidders[^]*Learned 1 segment/);
    t.strictSame(readdirSync(temporary), [], 'no copy is left behind');
    const again = await bidsieve(t, ['learn', fixture(`tables/${name}`), '--data', data]);
    t.match(again.stdout, /was already learned, and is not counted twice/);
  });
}

t.test('--skipped lists every skipped row, and never overwrites a log', async (t) => {
  const content = table('a,x,1', ...Array(3000).fill('b,x,?'));
  const [log, list] = logFiles(t, content, '');
  const flags = ['--data', tempFolder(t), '--skipped'];
  t.match((await bidsieve(t, ['learn', log, ...flags, list])).stdout, `All are listed in ${list}`);
  const listed = readFileSync(list, 'utf8').trim().split('\n');
  t.equal(listed.length, 3000);
  t.match(listed.at(-1), /line 3002: found the price "\?"/);
  t.match((await bidsieve(t, ['learn', log, ...flags, log])).stderr, /would overwrite the log/);
  t.equal(readFileSync(log, 'utf8'), content);
});

t.test('each flag reaches the reader', async (t) => {
  const [log] = logFiles(t, lines('lot\twho\tnet\tmoney', '1\tx\t1,234\tGBP'));
  const flags = '--auction-column lot --bidder-column who --price-column net --currency-column money';
  const more = '--delimiter tab --decimal comma --asked listed --currency eur --rates GBP=1.2';
  const { stdout } = await bidsieve(t, [
    'learn',
    log,
    '--data',
    tempFolder(t),
    ...`${flags} ${more}`.split(' '),
  ]);
  t.match(stdout, /listed in each auction \(--asked listed\)[^]*EUR, with GBP converted[^]*--currency EUR/);
  const bad = await bidsieve(t, ['learn', log, '--segment-by', 'a,,b']);
  t.match([bad.code, bad.stderr], [1, /^error: --segment-by: found "a,,b"/]);
});
