// The real logs through the real commands, and the readers under a 512 MB heap.
import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { gzipSync } from 'node:zlib';
import iconv from 'iconv-lite';
import t from 'tap';
import { logFiles, read } from '../test/support/logs.js';
import { bidsieve, CLI, launch, serve, tempFolder } from '../test/support/processes.js';

const MIB = 2 ** 20;
/** Of CPU time, beyond what refusing a one-line file takes, so that a busy machine does not decide it. */
const REFUSAL_SECONDS = 1;
const shared = (name) => fileURLToPath(new URL(`../../shared/data/${name}.csv`, import.meta.url));

t.setTimeout(300_000);

t.test('the weather log is learned and served, also after a restart', async (t) => {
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
  t.test(`${name} loads, as a log of bids alone`, async (t) => {
    const { code, stdout } = await bidsieve(t, ['learn', shared(name), ...flags, '--data', tempFolder(t)]);
    t.equal(code, 0);
    t.match(stdout, summary);
    t.match(stdout, /Asked +every bidder[^]*Skipped +no rows\nLearned/);
  });
}

t.test('each real log reads the same from a European spreadsheet, and dealt into two files', async (t) => {
  for (const name of ['header-bids-weather', 'header-bids-news', 'procurement-discounts']) {
    const clean = readFileSync(shared(name), 'utf8');
    const { auctions } = await read(t, clean);
    const european = `Gebote\r\n${clean.replaceAll(',', ';').replaceAll('.', ',').replaceAll('\n', '\r\n')}`;
    t.strictSame((await read(t, gzipSync(iconv.encode(european, 'utf-16')))).auctions, auctions, name);

    const [header, ...rows] = clean.trim().split('\n');
    const halves = [0, 1].map((half) => [header, ...rows.filter((_, i) => i % 2 === half), ''].join('\n'));
    t.strictSame((await read(t, halves)).auctions.sort(), auctions.sort(), name);
  }
});

const HEADER = 'auction,bidder,cpm\n';
const filled = (head, unit, bytes = 64 * MIB) =>
  Buffer.concat([Buffer.from(head), Buffer.alloc(bytes, unit)]);
const numbered = (count, rowOf) => HEADER + Array.from({ length: count }, (_, i) => `${rowOf(i)}\n`).join('');

const PAST_A_LIMIT = [
  ['a file of one line', () => filled('', 'x'), /no header/],
  ['a header of commas', () => filled('auction', ','), /no header/],
  ['an endless cell', () => filled(`${HEADER}a,`, 'x'), /line 2: the row is longer than the limit/],
  ['an endless row of commas', () => filled(HEADER, ','), /line 2: the row is longer than the limit/],
  ['a quote never closed', () => filled(`${HEADER}"`, 'a,x,1\n'), /line 2: the row is longer than the limit/],
  [
    '4 GB of one line, gzipped',
    () => Buffer.concat([gzipSync(HEADER), ...Array(256).fill(gzipSync(filled('', 'x', 16 * MIB)))]),
    /longer than the limit/,
  ],
  ['an endless JSON string', () => filled('{"bidder":"', 'x'), /line 1: the record is longer than the limit/],
  [
    'endless JSON nesting',
    () => filled('{"a":1}\n{"a":', '['),
    /line 2: the record is longer than the limit/,
  ],
  ['a bidder of 257 characters', () => `${HEADER}a,${'x'.repeat(257)},1\n`, /limit of 256 characters/],
  ['10,001 bidders', () => numbered(1e6, (i) => `a,b${i},1`), /limit of 10000 bidders/],
  [
    '150,001 segments',
    () => numbered(1e6, (i) => `${i},x,1`),
    /limit of 150000 segments/,
    ['--segment-by', 'auction'],
  ],
];

async function refusal(t, content, flags = []) {
  const data = join(tempFolder(t), 'store');
  const atExit = 'data:text/javascript,process.on("exit",()=>console.log(process.cpuUsage().user/1e6))';
  const node = ['--max-old-space-size=512', '--import', atExit, CLI];
  const args = [...node, 'learn', ...logFiles(t, content), '--data', data, ...flags];
  const { code, stdout, stderr } = await launch(t, process.execPath, args).exited;
  t.strictSame([code, existsSync(data)], [1, false]);
  return { stderr, seconds: Number(stdout) };
}

t.test('a log past each limit is refused within a second', async (t) => {
  const { seconds: startUp } = await refusal(t, HEADER);
  for (const [name, content, message, flags] of PAST_A_LIMIT) {
    await t.test(name, async (t) => {
      const { stderr, seconds } = await refusal(t, content(), flags);
      t.match(stderr, message);
      t.ok(seconds - startUp < REFUSAL_SECONDS, `${(seconds - startUp).toFixed(2)} s`);
    });
  }
});

t.test('the costliest record within the limit fits the heap', async (t) => {
  const record = `{"invited":[],"bids":[${'{},'.repeat((8 * MIB) / 3 - 20)}{}]}\n`;
  t.match((await refusal(t, record.repeat(2))).stderr, /^error: .*line 1: bids\[0\]/);
});

t.test('the property tests of malformed input hold over many more runs', async (t) => {
  const tests = fileURLToPath(new URL('../test/logs/malformed.test.js', import.meta.url));
  const env = { FUZZ_RUNS: '1000' };
  const { code, stdout } = await launch(t, process.execPath, ['--max-old-space-size=512', tests], { env })
    .exited;
  t.equal(code, 0, 'no crash, and no broken log', { stdout });
});
