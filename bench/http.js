// `bidsieve serve` with its default settings, beside a bare Fastify route, on simulated markets.
// Usage: node bench/http.js [--wrk] [--seconds 1] [--turns 9] [--only latency|throughput]
import { parseArgs } from 'node:util';
import { tempFolder } from '../test/support/processes.js';
import { findTool } from '../test/support/tools.js';
import { BARE, cannon, cleaner, startServer } from './support/load.js';
import { median, printTable, quantile, rounded, verdict } from './support/report.js';
import { CONNECTIONS, inTurns, loadOn, shareOf, sideBySide } from './support/throughput.js';
import { mixedWorkload, workload } from './support/workload.js';

const { values: flags } = parseArgs({
  options: {
    wrk: { type: 'boolean', default: false },
    seconds: { type: 'string', default: '1' },
    turns: { type: 'string', default: '9' },
    only: { type: 'string' },
  },
});
if (flags.wrk && !findTool('wrk')) {
  console.error('--wrk: wrk is not on the PATH. Install it, or leave the flag out to use autocannon.');
  process.exit(2);
}
const [seconds, turns] = [Number(flags.seconds), Number(flags.turns)];
const BUDGET_MICROSECONDS = 250;
const MISSED_SEGMENTS = 400;
const LARGE = { bidders: 1_000, prices: 128 };

const oneMarket =
  (shape, method = 'refined') =>
  () => {
    const { market, requests } = workload(shape, { requests: 128 });
    return { markets: [['*', market]], requests: requests.map((request) => ({ ...request, method })) };
  };
/** The name, the markets and requests, and the least share of the bare route's throughput. */
const WORKLOADS = [
  ['standard, `fast`', oneMarket({}, 'fast'), 0.85],
  ['standard', oneMarket({}), 0.75],
  ['standard, names', oneMarket({ ids: 'names' })],
  ['standard, UUIDs', oneMarket({ ids: 'uuids' })],
  ['8 classes', oneMarket({ classes: 8 }), 0.5],
  ['8 unrelated classes', oneMarket({ classes: 8, family: 'erratic' }), 0.5],
  ['1,000 bidders, 128 prices', oneMarket(LARGE), 0.6],
  ['the same, names', oneMarket({ ...LARGE, ids: 'names' })],
  ['mixed', mixedWorkload],
];

const t = cleaner();
const post = (path) => (body) => ({ path, body: JSON.stringify(body) });

async function store(server, segment, market) {
  const { status, body } = await server.call('PUT', `/segments/${encodeURIComponent(segment)}`, market);
  if (status >= 300) throw new Error(body.message);
}

function bidRequest({ eligible }, i) {
  const bidder = Object.fromEntries(eligible.map((id) => [id, { placement: i }]));
  const imp = { id: '1', banner: { w: 300, h: 250 }, bidfloor: 0.1, ext: { prebid: { bidder } } };
  return { id: `auction-${i}`, at: 2, site: { domain: 'example.com' }, imp: [imp] };
}

async function latency(server, bare) {
  const { market, requests } = workload();
  await store(server, '*', market);
  const selects = requests.map(post('/select'));
  const named = workload({ ids: 'names' });
  await store(server, 'named', named.market);
  const namedSelects = named.requests
    .map((request) => ({ ...request, segment: 'named' }))
    .map(post('/select'));
  const routes = [
    ['bare route', bare, selects],
    ['`/select`', server, selects],
    ['`/select`, names', server, namedSelects],
    [
      '`/revenue`',
      server,
      requests.map(({ eligible }) => ({ bidders: eligible.slice(0, 20) })).map(post('/revenue')),
    ],
    ['`/openrtb2/select`', server, requests.map(bidRequest).map(post('/openrtb2/select?capacity=20'))],
  ];
  const times = routes.map(() => []);
  for (let round = 0; round <= turns; round++) {
    for (const [i, [, { url }, bodies]] of routes.entries()) {
      const run = await cannon(url, bodies, { seconds: 1 });
      if (round > 0) times[i] = times[i].concat(run.times);
    }
  }

  const rows = routes.map(([route], i) => ({
    route,
    middle: median(times[i]),
    p99: quantile(times[i], 0.99),
  }));
  const isMet = rows[1].middle < BUDGET_MICROSECONDS && rows[1].p99 - rows[0].p99 < BUDGET_MICROSECONDS;
  rows[1].target = verdict(isMet, 'median under 250 µs, p99 within 250 µs of the bare route’s');
  rows.push(await cacheMisses(market, requests));
  printTable(
    'Round trips on one connection. 100 bidders, 64 prices, capacity 20, a different 70% eligible each time.',
    rows.map(({ route, middle, p99, target }) => ({
      route,
      'median µs': rounded(middle),
      'p99 µs': rounded(p99),
      target,
    })),
  );
}

/** Far more segments than the cache holds, asked for in turn, so that every request misses. */
async function cacheMisses(market, requests) {
  const server = await startServer(t, ['--data', tempFolder(t), '--cache-mb', '1']);
  const bodies = Array.from({ length: MISSED_SEGMENTS }, (_, i) => ({
    ...requests[i % requests.length],
    segment: `s${i}`,
  }));
  for (const { segment } of bodies) await store(server, segment, market);
  const { times } = await cannon(server.url, bodies.map(post('/select')), { amount: 3 * MISSED_SEGMENTS });
  await server.stop();
  const warm = times.slice(MISSED_SEGMENTS);
  return { route: '`/select`, missing the cache', middle: median(warm), p99: quantile(warm, 0.99) };
}

async function throughput(server, bare) {
  const helped = await startServer(t, ['--rounds'], BARE);
  const tool = flags.wrk ? 'wrk' : 'autocannon';
  const rows = [];
  for (const [name, make, target] of WORKLOADS) {
    const { markets, requests } = make();
    for (const [segment, market] of markets) await store(server, segment, market);
    const bodies = requests.map(post('/select'));
    const loads = [bare, server, helped].map((each) => loadOn(t, each, bodies, { tool, seconds }));
    const [theirs, ours, inRounds] = await inTurns(loads, turns);
    rows.push({
      workload: name,
      ...sideBySide(theirs, ours),
      'of bare in rounds': shareOf(inRounds, ours).toFixed(2),
      target: target && verdict(shareOf(theirs, ours) >= target, target),
    });
  }
  printTable(
    `Throughput, bare / bidsieve: ${tool}, ${CONNECTIONS} connections, median of ${turns} turns each.`,
    rows,
  );
}

try {
  const server = await startServer(t, ['--data', tempFolder(t)]);
  const bare = await startServer(t, [], BARE);
  if (flags.only !== 'throughput') await latency(server, bare);
  if (flags.only !== 'latency') await throughput(server, bare);
} finally {
  await t.finish();
}
