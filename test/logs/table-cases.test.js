// The reference tables, each against the market and the revenue that it should give.
import { fileURLToPath } from 'node:url';
import { Command } from 'commander';
import t from 'tap';
import { addLogOptions } from '#dist/cli/log-options.js';
import { readLogs } from '#dist/logs/read.js';
import { replay } from '#dist/replay/replay.js';
import { marketOfLog } from '../learning/support.js';
import { spell, summaryOf } from '../support/logs.js';

function readCase(name, ...flags) {
  const command = addLogOptions(new Command().exitOverride().configureOutput({ writeErr: () => {} }));
  const path = fileURLToPath(new URL(`../fixtures/tables/${name}.csv`, import.meta.url));
  return readLogs([path], command.parse(['--strict', ...flags], { from: 'user' }).opts());
}

const replayOf = ({ log }) => replay(log, { capacities: [2], auction: 'first-price' });
const allOf = (reading) => replayOf(reading).results.find(({ policy }) => policy === 'all');

/** The learned chance of a bid of at least this price, to three decimals. */
function chanceOf({ log }, bidder, price) {
  const market = marketOfLog(log);
  const { survival } = market.bidders.find(({ id }) => id === bidder);
  return Number((survival[market.prices.findIndex((other) => other >= price)] ?? 0).toFixed(3));
}

const clean = await readCase('clean');

for (const [name, said, ...flags] of [
  ['micros-named', /Scale +18 prices in micros, divided by 1,000,000 \(--price-scale/],
  ['micros-unnamed', /18 prices in micros/, '--price-scale', 'micros'],
  ['two-column-id', /ad unit "impression_id"/],
  ['two-column-id', /auction "impression_id"/, '--auction-column', 'auction_id,impression_id'],
  ['ids-restart-daily', /4 auction ids came again/],
  ['ids-restart-no-time', /4 auction ids came again/, '--id-restarts', 'position'],
  ['gam-time', /sorted by time/],
  ['wide', /bids of "east"/, '--bidder-columns', 'north,south,east'],
]) {
  t.test(`${[name, ...flags].join(' ')} is the same as the clean table`, async (t) => {
    const reading = await readCase(name, ...flags);
    t.strictSame([spell(reading.log), reading.log.asked], [spell(clean.log), 'listed']);
    t.equal(allOf(reading).revenue, 2.625);
    t.match(summaryOf(reading), said);
  });
}

t.test('an ambiguous table names the flag that settles it', async (t) => {
  await t.rejects(readCase('micros-unnamed'), /may be micros.*--price-scale micros/);
  await t.rejects(readCase('ids-restart-no-time'), /found 12 rows.*--id-restarts position/);
  await t.rejects(readCase('wide'), /wide table.*--bidder-columns north,south,east$/);
});

t.test('rejected and late bids are no-bids, and a bidder that was not called is no evidence', async (t) => {
  const reading = await readCase('status');
  const chances = ['south', 'east', 'west'].map((bidder) => chanceOf(reading, bidder, 1));
  t.strictSame([chances, allOf(reading).revenue], [[0, 0, 0.941], 2.5]);
  t.match(summaryOf(reading), /8 "won", 4 "lost"[^]*8 "rejected", 8 "timeout"[^]*4 "not called"/);
});

t.test('bids under the floor are values, and do not sell', async (t) => {
  const reading = await readCase('status-below-floor');
  t.has(allOf(reading), { revenue: 1, fillRate: 0.5 });
  t.equal(chanceOf(reading, 'north', 1), 1);
});

t.test('the rows of deals are neither bids nor no-bids', async (t) => {
  const reading = await readCase('deal-rows');
  t.strictSame([chanceOf(reading, 'south', 1), chanceOf(reading, 'south', 5)], [0.941, 0]);
  t.equal(allOf(reading).revenue, 2);
  t.match(summaryOf(reading), /line 5 and 3 more: the row is for a deal/);
});

t.test('a hard floor censors the no-bids under it', async (t) => {
  const reading = await readCase('hard-floor');
  t.strictSame([chanceOf(reading, 'south', 1), replayOf(reading).flooredAuctions], [0.941, 2]);
});

t.test('the flags for statuses and scales are parsed, or refused by name', async (t) => {
  const revenueOf = async (...words) => allOf(await readCase(...words)).revenue;
  t.equal(await revenueOf('status', '--statuses', 'timeout=bid', '--statuses', 'Won=no_bid'), 4);
  t.equal(await revenueOf('status', '--statuses', 'none'), 5);
  t.equal(await revenueOf('micros-named', '--price-scale', 'none'), 2_625_000);
  t.equal(await revenueOf('micros-named', '--price-scale', '1e-6'), 2.625);
  t.throws(() => readCase('status', '--statuses', 'won'), /--statuses: found "won"/);
  t.throws(() => readCase('status', '--price-scale', '1000000'), /--price-scale: .* multiply by/);
});
