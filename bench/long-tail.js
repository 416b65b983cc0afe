// The main benchmark: `bidsieve serve` with its default settings on the simulated long-tail exchange, beside a bare
// Fastify route that gets the same bodies.
// Usage: node bench/long-tail.js [--parts cold,latency,throughput] [--routes first-price,second-price,openrtb]
//          [--turns 5] [--seconds 2] [--store FOLDER] [--build FOLDER [--build-store FOLDER]]
// --build measures another built release in the same run. --store and --build-store keep what was learned.
import assert from 'node:assert/strict';
import { basename } from 'node:path';
import { parseArgs } from 'node:util';
import { findTool } from '../test/support/tools.js';
import { listed, positive, text } from './support/flags.js';
import { BARE, cannon, cleaner, startServer } from './support/load.js';
import {
  AUCTIONS,
  buildIn,
  CAPACITY,
  freshRequests,
  learnedStore,
  openRtbRequest,
  REQUESTS,
  selectRequest,
} from './support/long-tail.js';
import { printTable, quantile, rounded, verdict } from './support/report.js';
import { CONNECTIONS, inTurns, loadOn, shareOf, sideBySide } from './support/throughput.js';

const MIN_SHARE = 0.65;
const MAX_P99_OVER_BARE = 400;
const COMPARED_REQUESTS = 200;

const selectRoute = (auction) => ({
  name: `\`/select\`, ${auction.replace('-', ' ')}`,
  requestOf: (request, _, build) => selectRequest(request, auction, build.takesContext),
  hasTargets: true,
});
const ROUTES = {
  'first-price': selectRoute('first-price'),
  'second-price': selectRoute('second-price'),
  openrtb: { name: '`/openrtb2/select`', requestOf: openRtbRequest, hasTargets: false },
};
const PARTS = { cold, latency, throughput };

const { values: flags } = parseArgs({
  options: {
    parts: text(Object.keys(PARTS).join()),
    routes: text(Object.keys(ROUTES).join()),
    turns: text('5'),
    seconds: text('2'),
    store: text(),
    build: text(),
    'build-store': text(),
  },
});
const [turns, seconds] = ['turns', 'seconds'].map((flag) => Math.ceil(positive(flags, flag)));
const parts = listed(flags, 'parts', Object.keys(PARTS));
const routes = listed(flags, 'routes', Object.keys(ROUTES)).map((name) => ROUTES[name]);
const tool = findTool('wrk') ? 'wrk' : 'autocannon';
const t = cleaner();
const fresh = freshRequests();

const serveStore = ({ cli, store }) => startServer(t, ['--data', store], cli);

async function startBuild(folder, keptStore) {
  const build = await buildIn(t, folder);
  const store = await learnedStore(t, build, keptStore);
  const server = await serveStore({ ...build, store });
  return { ...build, name: folder ? basename(folder) : 'this', isOurs: !folder, store, server };
}

/** A row of each table: one route of one build. */
function caseOf(route, build) {
  const requests = fresh.map((request, i) => route.requestOf(request, i, build));
  return {
    build,
    requests,
    bareRequests: requests.map(({ body }) => ({ path: '/select', body })),
    label: { route: route.name, ...(flags.build && { build: build.name }) },
    hasTargets: route.hasTargets && build.isOurs,
  };
}

/** OpenRTB that missed the learned segments, features or signal would be timed on easier work. */
async function checkSameTraffic({ call }) {
  for (const [i, request] of fresh.slice(0, COMPARED_REQUESTS).entries()) {
    const { path, body } = openRtbRequest(request, i);
    const [imp] = (await call('POST', `${path}&explore=false`, JSON.parse(body))).body.imp;
    const { segment, context, eligible } = request;
    assert.equal(imp.impSegment, segment.replace(/^(native\|.*\|).*/, '$1unknown'));
    assert.deepEqual([imp.features.country, imp.features.device], Object.values(context.features));
    const known = imp.bidders.filter((id) => context.bidderSignals.userId.includes(id));
    assert.deepEqual(imp.bidderSignals.userId, known);
    assert.ok(imp.reason === 'optimized' && imp.bidders.every((id) => eligible.includes(id)));
  }
}

function roundTrips(bareTimes, times) {
  const both = (share) => [bareTimes, times].map((each) => quantile(each, share));
  const [bareP99, p99] = both(0.99);
  const columns = {
    'median µs': both(0.5).map(rounded).join(' / '),
    'p99 µs': both(0.99).map(rounded).join(' / '),
    'p99 over bare': Math.round(p99 - bareP99),
  };
  return { columns, overBare: p99 - bareP99 };
}

async function firstPass(server, requests) {
  const cpuBefore = await server.cpuMicroseconds();
  const { times } = await cannon(server.url, requests, { amount: requests.length });
  const cpu = ((await server.cpuMicroseconds()) - cpuBefore) / requests.length;
  await server.stop();
  return { times, cpu };
}

async function cold(cases) {
  const rows = [];
  for (const { label, build, requests, bareRequests } of cases) {
    const theirs = await firstPass(await startBare(), bareRequests);
    const ours = await firstPass(await serveStore(build), requests);
    const cpu = `${rounded(theirs.cpu)} / ${rounded(ours.cpu)}`;
    rows.push({ ...label, ...roundTrips(theirs.times, ours.times).columns, 'CPU µs a request': cpu });
  }
  printTable('The first pass over a server that has just started, on one connection, bare / bidsieve.', rows);
}

/** The runs of the bare route and of the build, after the build has seen every request once. */
async function warmTurns({ build, requests, bareRequests }, bare, options) {
  await cannon(build.server.url, requests, { connections: CONNECTIONS, amount: requests.length });
  const load = (server, bodies) => loadOn(t, server, bodies, { seconds, ...options });
  return inTurns([load(bare, bareRequests), load(build.server, requests)], turns);
}

async function latency(cases, bare) {
  const rows = [];
  for (const each of cases) {
    const runs = await warmTurns(each, bare, { tool: 'autocannon', connections: 1 });
    const { columns, overBare } = roundTrips(...runs.map((side) => side.flatMap(({ times }) => times)));
    const target = `+${MAX_P99_OVER_BARE} µs at most`;
    rows.push({
      ...each.label,
      ...columns,
      target: each.hasTargets ? verdict(overBare <= MAX_P99_OVER_BARE, target) : '',
    });
  }
  printTable(`Round trips on one connection of autocannon, bare / bidsieve, over ${turns} turns each.`, rows);
}

async function throughput(cases, bare) {
  const rows = [];
  for (const each of cases) {
    const [theirs, ours] = await warmTurns(each, bare, { tool });
    rows.push({
      ...each.label,
      ...sideBySide(theirs, ours),
      target: each.hasTargets ? verdict(shareOf(theirs, ours) >= MIN_SHARE, MIN_SHARE) : '',
    });
  }
  printTable(
    `Throughput, bare / bidsieve: ${tool}, ${CONNECTIONS} connections, median of ${turns} turns each.`,
    rows,
  );
}

function startBare() {
  return startServer(t, ['--capacity', String(CAPACITY)], BARE);
}

console.log(
  `\nThe simulated long-tail exchange: ${rounded(AUCTIONS)} auctions learned, ${rounded(REQUESTS)} different ` +
    `requests, capacity ${CAPACITY}, each with its own 70% eligible. One worker.`,
);
if (tool !== 'wrk')
  console.log('wrk is not on the PATH, so the load comes from autocannon, which is slower.');
try {
  const builds = [await startBuild(undefined, flags.store)];
  if (flags.build) builds.push(await startBuild(flags.build, flags['build-store']));
  for (const { name } of builds.filter(({ takesContext }) => !takesContext))
    console.log(
      `The build "${name}" knows no features or signals, so its \`/select\` gets the segment alone.`,
    );
  if (routes.includes(ROUTES.openrtb)) await checkSameTraffic(builds[0].server);

  const cases = routes.flatMap((route) => builds.map((build) => caseOf(route, build)));
  const bare = await startBare();
  for (const part of parts) await PARTS[part](cases, bare);
} finally {
  await t.finish();
}
