import t from 'tap';
import { jsonLines, lines, read } from '../../../support/logs.js';

const EXPECTED = ['* north=2 south=0', '* north=1 south=3'];
const wide = (headers) => lines(`auction,${headers},winning_cpm`, '1,2,,2', '2,1,3,3');

t.test('columns that share a word for a price are taken for bidders, as a guess', async (t) => {
  for (const name of ['*_cpm', '*Cpm', 'cpm_*', 'bid_*', '* Bid Price (USD)', 'bids.*', 'bids.*.cpm']) {
    const content = wide(['north', 'south'].map((bidder) => name.replace('*', bidder)));
    t.strictSame((await read(t, content)).auctions, EXPECTED, name);
    await t.rejects(read(t, content, { strict: true }), /wide table.*--bidder-columns/);
    await t.rejects(read(t, content, { bidderColumns: 'none' }), /no bidder column/);
  }
});

t.test('the flag takes names or a pattern, and needs no auction id', async (t) => {
  const auctionsOf = async (content, bidderColumns) =>
    (await read(t, content, { bidderColumns, strict: true })).auctions;
  t.strictSame(await auctionsOf(wide('north,south'), 'North, south'), EXPECTED);
  t.strictSame(await auctionsOf(wide('north_cpm,south_cpm'), 'north_cpm,south_cpm'), EXPECTED);
  t.strictSame(await auctionsOf(wide('p:north,p:south'), 'p:*'), EXPECTED);
  t.strictSame(await auctionsOf(lines('ts;north;south', '1;2;', '2;1;3'), '*'), EXPECTED);
  await t.rejects(auctionsOf(wide('north,south'), 'north,west'), /no column "west" for --bidder-columns/);
});

t.test('other prices and facts of a bid make no table wide', async (t) => {
  for (const headers of [
    'net_cpm,gross_cpm',
    'bid_id,bid_time',
    'bidder_1,bid_1,bidder_2,bid_2',
    'pub_cpm,x',
  ]) {
    await t.rejects(read(t, wide(headers)), /no bidder column/, headers);
  }
  const long = jsonLines({ auction: 1, bidder: 'x', cpm: 1 }, { auction: 2, a_cpm: null, b_cpm: null });
  t.strictSame((await read(t, long)).auctions, ['* x=1', '*']);
});

t.test('each bidder has its own unit and status, and a bad cell skips its whole row', async (t) => {
  const header = 'auction,north_cpm,north_status,south_cpm_micros';
  const rows = ['1,2,,timeout', '2,5,rejected,3000000', '3,1,,not called', '4,1,,cheap', 'Total,9,,3000000'];
  const { auctions, skipped } = await read(t, lines(header, ...rows));
  t.strictSame(auctions, ['* north=2 south=0', '* north=0 south=3', '* north=1']);
  t.match(skipped, [/^5: found the price "cheap".* in "south_cpm_micros"/, /^6: the row is a total/]);
});

t.test('JSON rows may be wide, and leave out a bidder that did not bid', async (t) => {
  const content = jsonLines({ auction: 1, north_cpm: 2 }, { auction: 2, north_cpm: 1, south_cpm: 3 });
  const { auctions, log } = await read(t, content);
  t.strictSame([auctions, log.asked], [['* north=2', '* north=1 south=3'], 'everyone']);
});

t.test('a nested column that the flag names by its end is the bidder of that name', async (t) => {
  const content = lines('auction,_source.north,_source.south', '1,2,3');
  t.strictSame((await read(t, content, { bidderColumns: 'north,south' })).auctions, ['* north=2 south=3']);
});

t.test('an auction without bids that opens a JSON log does not make it wide', async (t) => {
  const content = jsonLines({ auction: 1, bid_adomain: null }, { auction: 2, bidder: 'x', cpm: 1 });
  t.strictSame((await read(t, content, { strict: true })).auctions, ['*', '* x=1']);
});
