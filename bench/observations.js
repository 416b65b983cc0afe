// How fast `bidsieve serve` learns the simulated long-tail exchange, and what that costs its answers and its memory.
// Usage: node bench/observations.js [--parts pace,latency,replicas,memory] [--turns 3] [--seconds 6] [--build FOLDER]
// --build measures the pace of another built release in the same run.
import { existsSync, readFileSync } from 'node:fs';
import { basename } from 'node:path';
import { fileURLToPath } from 'node:url';
import { parseArgs } from 'node:util';
import { withoutContext } from '../checks/support/informed-choice.js';
import { tempFolder } from '../test/support/processes.js';
import { findTool } from '../test/support/tools.js';
import {
  atFullRate,
  atRate,
  BATCH,
  batches,
  bodyOf,
  burstsOn,
  cycle,
  learned,
  postAll,
  timed,
} from './observations/feed.js';
import { replicas } from './observations/replicas.js';
import { listed, positive, text } from './support/flags.js';
import { cannon, cleaner, startServer } from './support/load.js';
import { buildIn, freshRequests, selectRequest } from './support/long-tail.js';
import { median, printTable, quantile, rounded, verdict } from './support/report.js';

const MIN_SHARE = 0.15;
const STEADY = { rate: 5_000, size: 100, seconds: 2 };
const MAX_MEDIAN_RATIO = 1.5;
const MAX_LAG_MS = 2_000;
const DISTINCT_VALUES = 1_000_000;
const MEMORY_STEPS = 5;
const MAX_GROWTH = 1.25;
const PARSE_ROUTE = fileURLToPath(new URL('observations/parse-route.js', import.meta.url));
const PARTS = { pace, latency, replicas: sharing, memory };

const { values: flags } = parseArgs({
  options: { parts: text(Object.keys(PARTS).join()), turns: text('3'), seconds: text('6'), build: text() },
});
const [turns, seconds] = ['turns', 'seconds'].map((flag) => Math.ceil(positive(flags, flag)));

const serveEmpty = (t, cli) => startServer(t, ['--data', tempFolder(t)], cli);

async function pace(t) {
  const parser = await startServer(t, [], PARSE_ROUTE);
  const rows = [];
  for (const folder of [undefined, ...(flags.build ? [flags.build] : [])]) {
    const { cli, takesContext } = await buildIn(t, folder);
    const nextBody = cycle(batches.map((batch) => bodyOf(takesContext ? batch : batch.map(withoutContext))));
    const parse = () =>
      timed([parser], batches.length * BATCH, () => postAll([parser], nextBody, batches.length));
    const server = await serveEmpty(t, cli);
    const learn = await burstsOn([server], nextBody, seconds);
    await parse();
    const runs = [];
    while (runs.length < turns) runs.push([await parse(), await learn()]);
    await server.stop();

    const both = (field) =>
      [0, 1].map((side) => rounded(median(runs.map((run) => run[side][field])))).join(' / ');
    const share = median(runs.map(([parsed, ours]) => ours.rate / parsed.rate));
    rows.push({
      build: folder ? basename(folder) : 'this',
      'auctions a second': both('rate'),
      'CPU µs an auction': both('cpu'),
      share: share.toPrecision(2),
      target: folder ? '' : verdict(share >= MIN_SHARE, MIN_SHARE),
    });
  }
  printTable(`Batches of ${BATCH} with 6 invited: only parsed / acknowledged and learned`, rows);
}

async function latency(t) {
  const server = await serveEmpty(t);
  const nextBody = cycle(batches.map(bodyOf));
  const requests = freshRequests().map((request) => selectRequest(request, 'first-price'));
  let from = 0;
  const select = async (duration = STEADY.seconds) => {
    const { times } = await cannon(server.url, requests, { seconds: duration, from });
    from = (from + times.length) % requests.length;
    return { median: median(times), p99: quantile(times, 0.99), p999: quantile(times, 0.999) };
  };
  const report = atRate(server, STEADY);
  await atFullRate([server], nextBody, select);

  const runs = [];
  while (runs.length < turns) {
    const idle = await select();
    const [steady, lag] = await Promise.all([select(), report()]);
    runs.push({ idle, steady, lag });
  }
  const full = await atFullRate([server], nextBody, () => select(seconds));
  const middle = (figure) => median(runs.map(figure));
  const row = (learning, of) => ({
    'auctions learned a second': learning,
    median: rounded(of('median')),
    p99: rounded(of('p99')),
    'p99.9': rounded(of('p999')),
  });
  const [ratio, lag] = [middle(({ idle, steady }) => steady.median / idle.median), middle((run) => run.lag)];
  printTable('`/select` on one connection while learning, in µs', [
    row('none', (field) => middle(({ idle }) => idle[field])),
    {
      ...row(`${rounded(STEADY.rate)}, in batches of ${STEADY.size}`, (field) =>
        middle(({ steady }) => steady[field]),
      ),
      'median over idle': `${ratio.toFixed(2)}, ${verdict(ratio <= MAX_MEDIAN_RATIO, MAX_MEDIAN_RATIO)}`,
      'last learned after (ms)': `${rounded(lag)}, ${verdict(lag <= MAX_LAG_MS, MAX_LAG_MS)}`,
    },
    row(`${rounded(full.rate)}, the full rate`, (field) => full[field]),
  ]);
}

async function sharing(t) {
  if (findTool('redis-server')) await replicas(t, { seconds });
  else console.log('\nReplicas were not measured: they need redis-server.');
}

async function memory(t) {
  const server = await serveEmpty(t);
  const status = `/proc/${server.child.pid}/status`;
  if (!existsSync(status)) return console.log('\nMemory was not measured: it needs Linux.');
  // The store's file is mapped too, but the system takes those pages back at will.
  const mebibytes = () => Number(/^RssAnon:\s*(\d+)/m.exec(readFileSync(status, 'utf8'))[1]) / 1_024;
  let values = 0;
  const nextBatch = cycle(batches);
  const withPage = (auction) => ({
    ...auction,
    features: { ...auction.features, page: `/page/${values++}` },
  });
  const nextBody = () => bodyOf(nextBatch().map(withPage));
  const count = DISTINCT_VALUES / MEMORY_STEPS / BATCH;
  const steps = [];
  while (steps.length < MEMORY_STEPS) {
    const samples = [];
    const timer = setInterval(() => samples.push(mebibytes()), 100);
    await learned([server], () => postAll([server], nextBody, count).then(() => count * BATCH));
    clearInterval(timer);
    steps.push({ values, usual: median(samples), most: Math.max(...samples) });
  }
  // The first step includes the start, when the model has no rows yet.
  const growth = steps.at(-1).usual / steps[1].usual;
  const target = `${growth.toFixed(2)} times the second row, ${verdict(growth <= MAX_GROWTH, MAX_GROWTH)}`;
  printTable(
    'The server’s memory at full rate, with a new feature value in every auction',
    steps.map((step) => ({
      'distinct values': rounded(step.values),
      'median MiB': rounded(step.usual),
      'peak MiB': rounded(step.most),
      target: step === steps.at(-1) ? target : '',
    })),
  );
}

for (const part of listed(flags, 'parts', Object.keys(PARTS))) {
  const t = cleaner();
  try {
    await PARTS[part](t);
  } finally {
    await t.finish();
  }
}
