import { readFileSync } from 'node:fs';
import t from 'tap';
import { compileMarket, revenue } from '#dist/index.js';
import { summarize } from '#dist/logs/report/summary.js';
import { replay } from '#dist/replay/replay.js';
import { marketOfLog } from '../../../learning/support.js';
import { notesOf, read } from '../../../support/logs.js';

const segmentBy = ['mediaType', 'domain', 'size'];
const fixture = (name) => readFileSync(new URL(`../../../fixtures/prebid/${name}`, import.meta.url), 'utf8');
const readCase = (t, name, options) => read(t, fixture(`js-${name}.jsonl`), options);
const rounded = (value) => Number(value.toFixed(3));

async function replayed(t, name) {
  const { log } = await readCase(t, name);
  const { results, flooredAuctions } = replay(log, { capacities: [2], auction: 'first-price' });
  return { ...results.find(({ policy }) => policy === 'all'), flooredAuctions };
}

async function revenueAlone(t, name, bidder) {
  const market = marketOfLog((await readCase(t, name)).log);
  return revenue(compileMarket(market), { auction: 'first-price', bidders: [bidder] }).expectedRevenue;
}

t.test('replay sells just the bids that Prebid.js let win', async (t) => {
  for (const [name, ...expected] of [
    ['floor-per-bid', 3.5, 1],
    ['rejected-net', 1.5, 0.667],
    ['floor-not-enforced', 2.5, 1],
    ['floor-skipped', 2, 1],
    ['first-price', 2.5, 1],
  ]) {
    const { revenue, fillRate } = await replayed(t, name);
    t.strictSame([revenue, fillRate].map(rounded), expected, name);
  }
});

t.test('a no-bid under a floor says only that the value was under it', async (t) => {
  const { flooredAuctions, meanReserve } = await replayed(t, 'no-bids-floor');
  t.strictSame([flooredAuctions, rounded(meanReserve)], [2, 0.8]);
  t.equal((await revenueAlone(t, 'no-bids-floor', 'north')).toFixed(2), '1.19');
});

t.test('a bidder that the server did not call is no evidence', async (t) => {
  t.equal((await readCase(t, 'seat-non-bids')).files[0].rows, 14);
  t.equal(rounded((await replayed(t, 'seat-non-bids')).calls), 2.333);
});

t.test('a bid under the code of another bidder counts for the adapter that made it', async (t) => {
  t.equal(rounded(await revenueAlone(t, 'alternate-code', 'south')), 4.2);
  t.equal(rounded(await revenueAlone(t, 'alternate-code', 'west')), 0.75);
});

t.test('repeats, stored imps and envelopes are read, and noted', async (t) => {
  for (const [name, counts, note] of [
    ['repeated-dump', /^Read 3 auctions, .* from 6 rows/, /comes again.*counts once/],
    ['null-bidder', /^Read 6 auctions, 2 bidders .* from 10 rows/, /only the server's bidders that answered/],
    ['envelope', /^Read 4 auctions, 2 bidders .* from 8 rows/, /"bidWon" is no auction, and is left out/],
  ]) {
    const reading = await readCase(t, name, { strict: true });
    t.match(summarize(reading, {}), counts, name);
    t.match(notesOf(reading).join('\n'), note, name);
  }
});

t.test('twin ad units are one slot that offers both', async (t) => {
  const { log } = await readCase(t, 'twin-units', { segmentBy });
  t.strictSame([log.segments, log.segmentOf.length], [['banner+video|recipes.example|728x90'], 5]);
});

t.test('the spellings of one domain are one segment', async (t) => {
  const { log } = await read(t, fixture('go-domain-spellings.log'), { segmentBy: ['domain'] });
  t.strictSame(Array.from(log.segmentOf, (segment) => log.segments[segment]).sort(), [
    'blog.recipes.example',
    ...Array(5).fill('recipes.example'),
  ]);
});
