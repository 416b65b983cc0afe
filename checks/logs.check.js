// The real logs through the real commands, and the readers under a 512 MB heap.
import { readFileSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import { gzipSync } from 'node:zlib';
import iconv from 'iconv-lite';
import t from 'tap';
import { read } from '../test/support/logs.js';
import { bidsieve, launch, serve, tempFolder } from '../test/support/processes.js';
import { MIB } from './support/large-bodies.js';
import { learnWithSmallHeap, LOGS_PAST_A_LIMIT } from './support/large-logs.js';
import { needsShared, sharedPath } from './support/shared.js';

const shared = (name) => sharedPath(`data/${name}.csv`);
const needsLogs = needsShared('data');

t.test('the weather log is learned and served, also after a restart', needsLogs, async (t) => {
  const data = tempFolder(t);
  const learned = await bidsieve(t, [
    'learn',
    shared('header-bids-weather'),
    '--segment-by',
    'slot',
    '--data',
    data,
  ]);
  t.match(learned.stdout, 'Read 919 auctions, 7 bidders and 3 segments from 4,060 rows.');

  const answers = [];
  for (const when of ['at first', 'after a restart']) {
    const { call, stop } = await serve(t, ['--data', data]);
    const { status, body } = await call('POST', '/select', { segment: 'wide', capacity: 3 });
    t.has({ status, ...body }, { status: 200, segment: 'wide', reason: 'optimized' }, when);
    t.equal(body.bidders.length, 3);
    t.ok(body.expectedRevenue > 0 && body.upperBound >= body.expectedProfit);
    answers.push((await call('POST', '/select', { segment: 'wide', capacity: 3, explore: false })).body);
    await stop('SIGTERM');
  }
  t.strictSame(answers[1], answers[0]);
});

for (const [name, flags, summary] of [
  ['header-bids-news', ['--segment-by', 'slot'], 'Read 8,942 auctions, 9 bidders'],
  ['procurement-discounts', [], 'Read 1,565 auctions, 269 bidders'],
]) {
  t.test(`${name} loads, as a log of bids alone`, needsLogs, async (t) => {
    const { code, stdout } = await bidsieve(t, ['learn', shared(name), ...flags, '--data', tempFolder(t)]);
    t.equal(code, 0);
    t.match(stdout, summary);
    t.match(stdout, /Asked +every bidder[^]*Skipped +no rows\nLearned/);
  });
}

t.test(
  'each real log reads the same from a European spreadsheet, and dealt into two files',
  needsLogs,
  async (t) => {
    for (const name of ['header-bids-weather', 'header-bids-news', 'procurement-discounts']) {
      const clean = readFileSync(shared(name), 'utf8');
      const { auctions } = await read(t, clean);
      const european = `Gebote\r\n${clean.replaceAll(',', ';').replaceAll('.', ',').replaceAll('\n', '\r\n')}`;
      t.strictSame((await read(t, gzipSync(iconv.encode(european, 'utf-16')))).auctions, auctions, name);

      const [header, ...rows] = clean.trim().split('\n');
      const halves = [0, 1].map((half) => [header, ...rows.filter((_, i) => i % 2 === half), ''].join('\n'));
      t.strictSame((await read(t, halves)).auctions.sort(), auctions.sort(), name);
    }
  },
);

async function assertRefused(t, content, message, flags) {
  const { code, stderr, hasStore } = await learnWithSmallHeap(t, content, flags);
  t.strictSame([code, hasStore], [1, false]);
  t.match(stderr, message);
}

t.test('a log past each limit is refused', async (t) => {
  for (const [name, content, message, flags] of LOGS_PAST_A_LIMIT) {
    await t.test(name, (t) => assertRefused(t, content(), message, flags));
  }
});

t.test('the costliest record within the limit fits the heap', async (t) => {
  const record = `{"invited":[],"bids":[${'{},'.repeat((8 * MIB) / 3 - 20)}{}]}\n`;
  await assertRefused(t, record.repeat(2), /^error: .*line 1: bids\[0\]/);
});

t.test('the property tests of malformed input hold over many more runs', async (t) => {
  const tests = fileURLToPath(new URL('../test/logs/malformed.test.js', import.meta.url));
  const env = { FUZZ_RUNS: '1000' };
  const { code, stdout } = await launch(t, process.execPath, ['--max-old-space-size=512', tests], { env })
    .exited;
  t.equal(code, 0, 'no crash, and no broken log', { stdout });
});
