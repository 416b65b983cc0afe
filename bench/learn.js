// How fast, and in how much memory, `bidsieve learn` takes in a simulated log as CSV and as Parquet,
// beside only parsing the CSV.
// Usage: node bench/learn.js [--rows 10000000]
import { execFileSync, spawnSync } from 'node:child_process';
import { mkdtempSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { parseArgs } from 'node:util';
import { seededRandom } from '#dist/random.js';
import { simulateAuctions } from '#dist/simulation/auctions.js';
import { simulatedBidders, simulatedSegments } from '#dist/simulation/bidders.js';
import { USAGE_AT_EXIT } from './support/report.js';

const MIN_SPEED = 0.5;
const MAX_BYTES = 1e9;
/** Ten times the rows may take this many times as long. */
const MAX_GROWTH = 12;
/** Parquet may need this many times the memory of CSV. */
const MAX_PARQUET_MEMORY = 1.25;
const CHUNK_LENGTH = 1 << 20;
const START_TIME = Date.UTC(2026, 0, 1);

const LOGS = [
  { name: '40 bidders, short ids', bidders: 40, header: 'auction_id', cellsOf: (number) => `sim-${number}` },
  {
    name: '4 bidders, 72-character ids, times',
    bidders: 4,
    header: 'auction_id,timestamp',
    // The times are a little out of order, so the log has to be sorted.
    cellsOf: (number) =>
      `${number.toString(36).padStart(72, '0123456789abcdef-')},${START_TIME + number - (number % 7) * 3}`,
  },
];

const pathOf = (relative) => fileURLToPath(new URL(relative, import.meta.url));

function writeLog(path, { bidders, header, cellsOf }, rows) {
  const random = seededRandom(1);
  const segments = simulatedSegments(
    ['banner', 'video', 'native'],
    simulatedBidders(bidders, random),
    random,
  );
  let chunk = `${header},media,bidder,cpm\n`;
  let [written, auctions] = [0, 0];
  writeFileSync(path, '');
  for (const { segment, bids } of simulateAuctions({ segments, auctions: Infinity, shock: 0.7, random })) {
    if (bids.length === 0) continue;
    const start = `${cellsOf(++auctions)},${segment}`;
    for (const { bidder, price } of bids.slice(0, rows - written)) chunk += `${start},${bidder},${price}\n`;
    written += bids.length;
    if (chunk.length < CHUNK_LENGTH && written < rows) continue;
    writeFileSync(path, chunk, { flag: 'a' });
    chunk = '';
    if (written >= rows) break;
  }
  return auctions;
}

/** Runs a script in a process of its own, from start to exit, and checks that it saw every row. */
function measure(args, rows) {
  const started = performance.now();
  const { status, stdout, stderr } = spawnSync(process.execPath, [...USAGE_AT_EXIT, ...args], {
    encoding: 'utf8',
  });
  if (status !== 0 || !stdout.includes(` ${rows.toLocaleString('en-US')} rows`))
    throw new Error(stdout + stderr);
  const seconds = (performance.now() - started) / 1000;
  const { maxRSS, userCPUTime, systemCPUTime } = JSON.parse(stdout.trim().split('\n').at(-1));
  const [read] = stdout.split('\n');
  return {
    read,
    seconds,
    cpu: userCPUTime + systemCPUTime,
    userSeconds: userCPUTime / 1e6,
    bytes: 1024 * maxRSS,
  };
}

function run(log, rows) {
  const folder = mkdtempSync(join(tmpdir(), 'bidsieve-bench-'));
  try {
    const file = join(folder, 'bids.csv');
    const auctions = writeLog(file, log, rows);
    const asParquet = join(folder, 'bids.parquet');
    execFileSync(process.execPath, [pathOf('support/to-parquet.js'), file, asParquet]);
    const learnFrom = (path) => ({
      ...measure(
        [pathOf('../dist/cli/main.js'), 'learn', path, '--segment-by', 'media', '--data', `${path}.store`],
        rows,
      ),
      fileBytes: statSync(path).size,
    });
    const parse = measure([pathOf('support/parse-only.js'), file], rows);
    const [learn, parquet] = [file, asParquet].map(learnFrom);
    if (parquet.read !== learn.read) throw new Error(`CSV: ${learn.read} Parquet: ${parquet.read}`);
    return { log: log.name, rows, auctions, parse, learn, parquet, speed: parse.seconds / learn.seconds };
  } finally {
    rmSync(folder, { recursive: true });
  }
}

const rows = Number(parseArgs({ options: { rows: { type: 'string', default: '1e7' } } }).values.rows);
if (!Number.isInteger(rows) || rows < 10) throw new Error('--rows: expected a whole number of at least 10');

const pairs = LOGS.map((log) => [run(log, Math.round(rows / 10)), run(log, rows)]);
console.log('Learning simulated logs');
console.table(
  pairs.flat().map(({ log, rows, auctions, parse, learn, speed }) => ({
    log,
    rows,
    auctions,
    'parse s': Number(parse.seconds.toFixed(1)),
    'learn s': Number(learn.seconds.toFixed(1)),
    'share of parsing speed': Number(speed.toFixed(2)),
    'by CPU time': Number((parse.cpu / learn.cpu).toFixed(2)),
    'peak MB': Math.round(learn.bytes / 1e6),
  })),
);
console.log('The same rows as CSV and as Parquet');
console.table(
  pairs.flat().flatMap(({ log, rows, learn, parquet }) =>
    Object.entries({ CSV: learn, Parquet: parquet }).map(
      ([format, { fileBytes, seconds, userSeconds, bytes }]) => ({
        log,
        rows,
        format,
        'file MB': Math.round(fileBytes / 1e6),
        'learn s': Number(seconds.toFixed(1)),
        'user CPU s': Number(userSeconds.toFixed(1)),
        'peak MB': Math.round(bytes / 1e6),
      }),
    ),
  ),
);
for (const [small, { log, learn, parquet, speed }] of pairs) {
  const growth = learn.seconds / small.learn.seconds;
  console.log(`${log}: ten times the rows take ${growth.toFixed(1)} times as long`);
  const misses = [
    speed < MIN_SPEED && `under ${MIN_SPEED} of the speed of parsing`,
    learn.bytes >= MAX_BYTES && `not under ${MAX_BYTES / 1e6} MB`,
    growth > MAX_GROWTH && `over ${MAX_GROWTH} times as long`,
    parquet.cpu > learn.cpu && 'Parquet takes more CPU time than CSV',
    parquet.bytes > MAX_PARQUET_MEMORY * learn.bytes &&
      `Parquet needs over ${MAX_PARQUET_MEMORY} times the memory of CSV`,
  ].filter(Boolean);
  if (misses.length === 0) continue;
  console.log(`MISSED: ${misses.join('; ')}`);
  process.exitCode = 1;
}
