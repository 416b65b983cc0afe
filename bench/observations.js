// The latency of /select while observations arrive and are fitted, beside its latency on an idle server.
// Usage: node bench/observations.js [--segments 10] [--batch 100] [--redis URL]
import { setTimeout as sleep } from 'node:timers/promises';
import { parseArgs } from 'node:util';
import autocannon from 'autocannon';
import { seededRandom } from '#dist/random.js';
import { simulateAuctions } from '#dist/simulation/auctions.js';
import { simulatedBidders, simulatedSegments } from '#dist/simulation/bidders.js';
import { serve, tempFolder, until } from '../test/support/processes.js';
import { cleaner } from './support/load.js';
import { quantile } from './support/report.js';

const AUCTIONS_A_SECOND = 5_000;
const MAX_RATIO = 1.5;
const MAX_LAG_MS = 2_000;
const PAIRS = 5;
const SECONDS = 3;
const BIDDERS = 100;
const CAPACITY = 20;
const JSON_TYPE = { 'content-type': 'application/json' };

const { values: flags } = parseArgs({
  options: {
    segments: { type: 'string', default: '10' },
    batch: { type: 'string', default: '100' },
    redis: { type: 'string' },
  },
});
const batchSize = Number(flags.batch);
const random = seededRandom(1);
const bidders = simulatedBidders(BIDDERS, random);
const ids = Array.from({ length: Number(flags.segments) }, (_, i) => `banner|site-${i}.example`);
const segments = simulatedSegments(ids, bidders, random);
const someBidders = (share) => bidders.filter(() => random() < share).map(({ id }) => id);

/** An exchange reports only the bidders that it called. */
function reported({ segment, bids }) {
  const invited = someBidders(CAPACITY / BIDDERS);
  return { segment, invited, bids: bids.filter(({ bidder }) => invited.includes(bidder)) };
}

const batches = Array.from({ length: Math.ceil((SECONDS * AUCTIONS_A_SECOND) / batchSize) }, () => {
  const auctions = simulateAuctions({ segments, auctions: batchSize, shock: 0.7, random });
  return Buffer.from(JSON.stringify({ auctions: Array.from(auctions, reported) }));
});
const requests = Array.from({ length: 500 }, (_, i) => ({
  body: JSON.stringify({ segment: ids[i % ids.length], capacity: CAPACITY, eligible: someBidders(0.7) }),
}));

async function timeSelects({ url }) {
  const times = [];
  const options = { url: `${url}/select`, method: 'POST', headers: JSON_TYPE, requests };
  const run = autocannon({ ...options, connections: 1, duration: SECONDS, sampleInt: 50 });
  run.on('response', (_client, _status, _bytes, ms) => times.push(ms));
  const { non2xx, errors } = await run;
  if (non2xx + errors > 0) throw new Error(`${non2xx + errors} calls to /select failed`);
  return { median: quantile(times, 0.5), p99: quantile(times, 0.99) };
}

/** Posts the batches on schedule, whatever the server does. Resolves to how long fitting went on afterwards. */
async function feed({ url, call }) {
  const fitted = async () =>
    Number((await call('GET', '/metrics')).body.match(/fitted_auctions_total (\d+)/)[1]);
  const goal = (await fitted()) + batches.length * batchSize;
  const start = performance.now();
  const posts = [];
  for (const [index, body] of batches.entries()) {
    const wait = start + (1000 * index * batchSize) / AUCTIONS_A_SECOND - performance.now();
    if (wait > 0) await sleep(wait);
    const post = fetch(`${url}/observations`, { method: 'POST', headers: JSON_TYPE, body });
    posts.push(post.then(async (answer) => (answer.ok ? void (await answer.text()) : answer.text()), String));
  }
  const end = performance.now();
  const refusal = (await Promise.all(posts)).find(Boolean);
  if (refusal) throw new Error(`A batch was refused: ${refusal}`);
  await until(async () => (await fitted()) >= goal, 'the fitter');
  return performance.now() - end;
}

const scope = cleaner();
try {
  const server = await serve(scope, flags.redis ? ['--redis', flags.redis] : ['--data', tempFolder(scope)]);
  await feed(server);
  await Promise.all([timeSelects(server), feed(server)]);

  const pairs = [];
  while (pairs.length < PAIRS) {
    const idle = await timeSelects(server);
    const [busy, lag] = await Promise.all([timeSelects(server), feed(server)]);
    pairs.push({ idle, busy, lag });
  }
  const middle = (figure) => quantile(pairs.map(figure), 0.5);
  const row = (phase) => ({
    'median (µs)': Math.round(1000 * middle((pair) => pair[phase].median)),
    'p99 (µs)': Math.round(1000 * middle((pair) => pair[phase].p99)),
  });
  const ratio = middle(({ idle, busy }) => busy.median / idle.median);
  const lag = middle((pair) => pair.lag);
  console.log(
    `/select on ${ids.length} learned segments of ${BIDDERS} simulated bidders, batches of ${batchSize}`,
  );
  console.table({ idle: row('idle'), [`${AUCTIONS_A_SECOND} observed auctions a second`]: row('busy') });
  console.log(`The median is ${ratio.toFixed(2)} times the idle one (target: at most ${MAX_RATIO}).`);
  console.log(`The last batch was fitted after ${Math.round(lag)} ms (target: at most ${MAX_LAG_MS}).`);
  if (ratio > MAX_RATIO || lag > MAX_LAG_MS) process.exitCode = 1;
} finally {
  await scope.finish();
}
