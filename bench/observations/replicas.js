// Replicas on one Redis: how they share the learning, and how soon one answers from what another was told.
import { setTimeout as sleep } from 'node:timers/promises';
import { openForTest, startRedis } from '../../test/support/redis.js';
import { startServer } from '../support/load.js';
import { median, printTable, rounded, verdict } from '../support/report.js';
import { atFullRate, batches, bodyOf, burstsOn, cycle, fittedBy, post } from './feed.js';

const MAX_DELAY_MS = 2_000;
const POLL_MS = 10;
const PROBES = 3;

export async function replicas(t, { seconds }) {
  const nextBody = cycle(batches.map(bodyOf));
  const redis = await startRedis(t);
  const redisProcess = {
    async cpuMicroseconds() {
      const times = (await redis.command('info', 'cpu')).matchAll(
        /^used_cpu_(?:sys|user)(?:_children)?:(.+)/gm,
      );
      return 1e6 * [...times].reduce((sum, [, time]) => sum + Number(time), 0);
    },
  };
  const servers = [];
  const rows = [];
  while (servers.length < 2) {
    servers.push(await startServer(t, ['--redis', redis.url]));
    const burst = await burstsOn(servers, nextBody, seconds, [...servers, redisProcess]);
    const before = await Promise.all(servers.map(fittedBy));
    await redis.command('slowlog', 'reset');
    const { rate, cpu } = await burst();
    const fitted = (await Promise.all(servers.map(fittedBy))).map((count, i) => count - before[i]);
    const commands = await redis.command('slowlog', 'get', 128);
    rows.push({
      learners: servers.length,
      'auctions a second': rounded(rate),
      'CPU µs an auction, with Redis': rounded(cpu),
      'learned by each': fitted.map(rounded).join(' / '),
      'longest command (ms)': Math.round(Math.max(0, ...commands.map(([, , micros]) => micros / 1_000))),
    });
  }
  printTable('Replicas on one Redis that syncs every write, all on this machine', rows);
  await delays(servers, await openForTest(t, { redis: redis.url }), nextBody);
}

async function delays(servers, store, nextBody) {
  let probes = 0;
  const timeOf = async (isThere) => {
    while (!(await isThere())) await sleep(POLL_MS);
    return performance.now();
  };
  /** Tells one replica of a new bidder, and asks both until they call it. */
  const probe = async () => {
    const bidder = `probe-${probes++}`;
    const { bids } = batches[0].find((auction) => auction.bids.length > 0);
    const auction = { segment: bidder, invited: [bidder], bids: [{ bidder, price: bids[0].price }] };
    await post(servers[0], bodyOf(Array(10).fill(auction)));
    const acknowledgedAt = performance.now();
    const committedAt = await timeOf(() => store.segments.head(bidder).catch(() => false));
    const request = { segment: bidder, eligible: [bidder], capacity: 1, explore: false };
    const knows = async ({ call }) => (await call('POST', '/select', request)).body.expectedRevenue > 0;
    const answeredAt = Math.max(...(await Promise.all(servers.map((server) => timeOf(() => knows(server))))));
    return { sinceAcknowledged: answeredAt - acknowledgedAt, sinceCommitted: answeredAt - committedAt };
  };
  const probeOften = async () => {
    const runs = [];
    while (runs.length < PROBES) runs.push(await probe());
    return { runs };
  };
  const row = (load, { runs }, judged) => {
    const longest = Math.max(...runs.map((run) => run[judged]));
    const both = (field) =>
      [median, (ms) => Math.max(...ms)].map((of) => rounded(of(runs.map((run) => run[field])))).join(' / ');
    return {
      load,
      'from the acknowledgement': both('sinceAcknowledged'),
      'from the commit': both('sinceCommitted'),
      target: verdict(
        longest <= MAX_DELAY_MS,
        `${MAX_DELAY_MS} from the ${judged === 'sinceCommitted' ? 'commit' : 'acknowledgement'}`,
      ),
    };
  };
  printTable('Milliseconds until both replicas answer from a change (median / longest)', [
    row('none', await probeOften(), 'sinceAcknowledged'),
    row('full rate, behind a backlog', await atFullRate(servers, nextBody, probeOften), 'sinceCommitted'),
  ]);
}
