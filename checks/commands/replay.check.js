import { spawnSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { gunzipSync } from 'node:zlib';
import t from 'tap';

const MAIN = fileURLToPath(import.meta.resolve('#dist/cli/main.js'));
const SMALL_LOG = 'auction,bidder,price\n1,a,4\n1,b,2\n2,a,4\n2,b,2\n3,a,5\n3,b,3\n4,a,6\n';
const cwd = t.testdir({ 'small.csv': SMALL_LOG, 'tiny.csv': 'auction,bidder,price\n1,a,4\n2,a,5\n' });

const run = (line, input) =>
  spawnSync(process.execPath, [MAIN, ...line.split(' ')], { cwd, input, encoding: 'utf8' });
const read = (name) => readFileSync(join(cwd, name));

t.test('a simulated log replays to a table and a page', async (t) => {
  t.match(run('simulate --auctions 600 --bidders 8 --output bids.csv'), { status: 0, stdout: /^$/ });
  const { status, stdout } = run('replay bids.csv --capacity 4,2 --segment-by media --html report.html');
  t.equal(status, 0);
  t.match(stdout, /8 bidders, 3 segments.*Capacity 2.*top-mean-floor.*Capacity 4/s);
  t.match(String(read('report.html')), /^<!doctype html>.*replay of bids\.csv/s);
});

t.test('--rolling, --features and --signals reach the policies and the reports', async (t) => {
  const rows = Array.from({ length: 400 }, (_, auction) => {
    const [device, keen] = auction % 2 ? ['tv', 'a'] : ['phone', 'b'];
    return ['a', 'b'].map((id) => `${auction},${id},${id === keen ? 4 : 0},${device},${auction % 3 === 0}\n`);
  });
  const log = `auction,bidder,price,device,synced\n${rows.flat().join('')}`;
  const line = 'replay - --capacity 1 --rolling --features device --signals synced';
  const { results, ...rest } = JSON.parse(run(`${line} --json`, log).stdout);
  t.match(rest, { rolling: true, blocks: 50, features: ['device'], signals: ['synced'] });
  t.equal(results.find(({ policy }) => policy === 'top-context').fillRate, 1);
  t.match(run(line, log).stdout, /Rolling: .*\nFeatures: device\.\nSignals: synced\./);
});

t.test('simulate writes the same log for the same seed, wherever it goes', async (t) => {
  const { stdout } = run('simulate --auctions 2000 --seed 7');
  t.match(stdout, /^auction_id,media,bidder,cpm\n(sim-\d+,(banner|video|native),dsp-\d\d,[\d.]+\n)+$/);
  run('simulate --auctions 2000 --seed 7 -o again.csv.gz');
  t.equal(String(gunzipSync(read('again.csv.gz'))), stdout);
  t.not(run('simulate --auctions 2000 --seed 8').stdout, stdout);
});

t.test('with --json, standard output holds only the JSON', async (t) => {
  const { results, warnings, assumptions, ...rest } = JSON.parse(
    run('replay - --capacity 1 --json --html piped.html', SMALL_LOG).stdout,
  );
  t.match(warnings[0], 'Only 2 auctions');
  t.match(assumptions[0], 'Replay takes bids as given');
  t.strictSame(rest, {
    auction: 'second-price',
    asked: 'everyone',
    rolling: false,
    blocks: 1,
    features: [],
    signals: [],
    trainingAuctions: 2,
    replayedAuctions: 2,
    fallbackAuctions: 0,
    flooredAuctions: 0,
    bidders: 2,
    segments: 1,
  });
  t.strictSame(
    results.map(({ capacity, policy, revenue, calls }) => [capacity, policy, revenue, calls]),
    [
      [1, 'bidsieve', 4, 1],
      [1, 'fast', 4, 1],
      [1, 'all', 1.5, 2],
      [1, 'random', 0, 1],
      [1, 'top-bid-rate', 0, 1],
      [1, 'top-mean', 0, 1],
      [1, 'top-mean-floor', 4, 1],
      [1, 'top-context', 4, 1],
    ],
  );
});

t.test('the report repeats what was wrong with the log', async (t) => {
  const names = Array.from(
    { length: 60 },
    (_, index) => `${'abcdef'[index % 6]}${'ghijklmnop'[Math.floor(index / 6)]}`,
  );
  const byBidder = ['a', 'b', 'c'].flatMap((bidder) => names.map((name) => `${name},${bidder},1\n`));
  const log = `auction,bidder,price\n${byBidder.join('')}ag,d,oops\n`;
  const { warnings } = JSON.parse(run('replay - --capacity 1 --json', log).stdout);
  t.match(warnings, [/leave out 1 row of the log/, /does not show the order/]);
});

t.test('bad input gets a message that names the fix, and harms no log', async (t) => {
  for (const [line, message] of [
    ['replay small.csv', /required option '--capacity/],
    ['replay small.csv --capacity 2,0', /--capacity.*whole numbers of at least 1/],
    ['replay small.csv --capacity 1.5', /--capacity.*whole numbers of at least 1/],
    ['replay small.csv --capacity 2 --train 50', /--train.*between 0 and 1/],
    [
      'replay small.csv --capacity 2 --auction myerson',
      /a price for each bidder.*Expected second-price, first-price or/,
    ],
    ['replay small.csv --capacity 2 --auction constructor', /invalid\. Expected second-price/],
    ['replay small.csv --capacity 2 --html ./small.csv', /--html: .* is one of the logs/],
    ['replay small.csv --capacity 2 --html none/report.html', /--html: cannot write .*no such file/],
    ['replay small.csv --html report2.html --capacity 2 --train 0.9', /leaves 3 to learn on and 1 to replay/],
    ['replay tiny.csv --capacity 2 --json', /error: too few auctions to replay/],
    ['simulate --shock -1', /--shock.*from 0 to 3/],
    ['simulate --output none/bids.csv', /--output: cannot write .*no such file/],
  ]) {
    t.match(run(line), { status: 1, stdout: /^$/, stderr: message }, line);
  }
  t.equal(String(read('small.csv')), SMALL_LOG);
});
