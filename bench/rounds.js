// The CPU time that the estimator takes for an auction of live long-tail traffic, by the size of a round. It leaves
// out intake and the store. `--build` measures another checkout's `dist/` in place of this one.
// Usage: node bench/rounds.js [--build FOLDER]
import { resolve } from 'node:path';
import { fileURLToPath } from 'node:url';
import { parseArgs } from 'node:util';
import { bidLogOf } from '#dist/learning/input/observed-log.js';
import { seededRandom } from '#dist/random.js';
import { logRandom, observedAuctions } from '#dist/simulation/exchanges/exchange.js';
import { longTailExchange } from '#dist/simulation/exchanges/long-tail.js';
import { printTable, rounded } from './support/report.js';

const INVITED = 6;
/** A good choice invites those that bid more often than chance would. */
const BIDDING_SHARE = 0.25;
/** One model learns them in turn, from empty. */
const PHASES = [
  { size: 30_000, rounds: 5 },
  { size: 30_000, rounds: 5 },
  { size: 2_000, rounds: 10 },
  { size: 250, rounds: 20 },
  { size: 1, rounds: 20 },
];

const { values } = parseArgs({ options: { build: { type: 'string' } } });
const build = values.build ?? fileURLToPath(new URL('..', import.meta.url));
const { Memory } = await import(resolve(build, 'dist/learning/memory.js'));

const exchange = longTailExchange();
const stream = observedAuctions(exchange, Infinity, logRandom(1));
const random = seededRandom(1);
const oneOf = (list) => list[Math.floor(random() * list.length)];

function nextAuction() {
  const { bids, ...auction } = stream.next().value;
  const invited = new Set();
  while (invited.size < INVITED)
    invited.add(bids.length > 0 && random() < BIDDING_SHARE ? oneOf(bids).bidder : oneOf(exchange.bidders));
  return { ...auction, invited: [...invited], bids: bids.filter(({ bidder }) => invited.has(bidder)) };
}

const memory = new Memory();
const rows = PHASES.map(({ size, rounds }) => {
  const before = memory.model.auctions;
  const logs = Array.from({ length: rounds }, () => bidLogOf(Array.from({ length: size }, nextAuction)));
  const start = process.cpuUsage();
  for (const log of logs) memory.learn(log, { live: true });
  const { user, system } = process.cpuUsage(start);
  return {
    'Learned before': before.toLocaleString('en-US'),
    'Auctions a round': size.toLocaleString('en-US'),
    'CPU µs an auction': rounded((user + system) / (rounds * size)),
    'CPU ms a round': rounded((user + system) / rounds / 1_000),
  };
});
printTable(`Live learning on the simulated long tail, ${INVITED} bidders invited`, rows);
