import t from 'tap';
import { jsonLines, lines, read, summaryOf } from '../../support/logs.js';

const logOf = (headers, ...cells) =>
  lines(`auction;bidder;${headers}`, ...cells.map((row, i) => `${i};x;${row}`));
const auctionsOf = async (t, content, options) =>
  (await read(t, content, { strict: true, ...options })).auctions;

t.test('a header may name the unit of prices and of floors', async (t) => {
  for (const [headers, cells] of [
    ['max_cpm_micros;minimum_cpm_micros', '2100000;70000'],
    ['CPM (micros);floorMicros', '2,100,000;70,000'],
    ['bid_price_usd_micros;hard_floor_micros_usd', '2.1e6;70000'],
    ['price_in_cents;Floor (cents)', '210;7'],
    ['cpm;cpm_micros;micros_floor', '2.1;9;70000'],
  ]) {
    t.strictSame(await auctionsOf(t, logOf(headers, cells)), ['* x=2.1 floor=0.07'], headers);
  }
  t.strictSame(await auctionsOf(t, jsonLines({ auction: 1, bid: { seat: 'x', priceMicros: 5e5 } })), [
    '* x=0.5',
  ]);
  for (const priceColumn of ['microsoft', 'share_percent', 'recent']) {
    t.strictSame(await auctionsOf(t, logOf(priceColumn, 2), { priceColumn }), ['* x=2'], priceColumn);
  }
});

t.test('a flag overrides the header, floors follow it, and the summary counts both', async (t) => {
  t.strictSame(await auctionsOf(t, logOf('cpm_micros', 2e6), { priceScale: 1 }), ['* x=2000000']);
  const reading = await read(t, logOf('cpm;floor', '0.002;0.001', ';'), { priceScale: 1000, strict: true });
  t.strictSame(reading.auctions, ['* x=2 floor=1', '* x=0']);
  t.match(summaryOf(reading), /1 price multiplied by 1000.*\n.*1 floor multiplied by 1000/);
  await t.rejects(auctionsOf(t, logOf('cpm', 1e15), { priceScale: 1000 }), /over the limit.*--price-scale/);
});

t.test('large prices in no stated unit are ambiguous, unless their currency explains them', async (t) => {
  await t.rejects(read(t, logOf('cpm;cur', '2500000;USD')), /may be micros.*--price-scale/);
  await t.rejects(read(t, logOf('cpm;cur', '250000000;JPY')), /may be micros/);
  t.strictSame(await auctionsOf(t, logOf('cpm;cur', '250000;VND')), ['* x=250000']);
  t.strictSame(await auctionsOf(t, logOf('cpm', 250_000), { currency: 'IDR' }), ['* x=250000']);
  t.strictSame((await auctionsOf(t, logOf('cpm', 1, 2, 9e9))).length, 3, 'an outlier is no sign');
  t.strictSame((await read(t, logOf('cpm', 25_000))).auctions, ['* x=25000']);
  await t.rejects(auctionsOf(t, logOf('cpm', 25_000)), /read as written.*--strict/);
  const ascending = Array.from({ length: 9000 }, (_, i) => (i < 3000 ? 900 : 2e6));
  await t.rejects(read(t, logOf('cpm', ...ascending)), /may be micros/, 'the whole file is judged');
});

t.test('floors in no stated unit are held against the bids', async (t) => {
  await t.rejects(read(t, logOf('cpm_micros;floor', '2000000;500000')), /--floor-scale/);
  await t.rejects(read(t, logOf('cpm;floor', '2;500000')), /--floor-scale/);
  await t.rejects(read(t, logOf('cpm;floor', '2000000;0.5'), { priceScale: 1e-6 }), /--floor-scale/);
  const plain = logOf('cpm_micros;floor', '2000000;0.5');
  t.strictSame((await read(t, plain)).auctions, ['* x=2 floor=0.5']);
  await t.rejects(auctionsOf(t, plain), /the floors do not.*--strict/);
  t.strictSame(await auctionsOf(t, plain, { floorScale: 1 }), ['* x=2 floor=0.5']);
  t.strictSame(await auctionsOf(t, logOf('cpm;floor', '0.001;5')), ['* x=0.001 floor=5']);
});
