import t from 'tap';
import { lines, read } from '../../support/logs.js';

const auctionsOf = async (t, header, row, options) => (await read(t, lines(header, row), options)).auctions;

t.test('a nested field goes by the end of its path', async (t) => {
  for (const header of [
    'auction_id,responses.dsp,responses.cpm',
    '_source.auction.id,_source.bidder.name,_source.cpm',
  ]) {
    t.strictSame(await auctionsOf(t, header, '1,north,2'), ['* north=2'], header);
  }
  t.strictSame(await auctionsOf(t, 'auction,bidder,x.cpm,x.floor.price', '1,a,2,1'), ['* a=2 floor=1']);
});

t.test('a plain header comes first, but the price is the one beside the bidder', async (t) => {
  t.strictSame(await auctionsOf(t, 'auction,bidder,cpm,ext.cpm', '1,a,2,9'), ['* a=2']);
  t.strictSame(await auctionsOf(t, 'auction,price,bids.seat,bids.price', '1,9,a,2'), ['* a=2']);
});

t.test('a field of something else has no role, and two of one rank need the flag', async (t) => {
  await t.rejects(auctionsOf(t, 'site.id,bidder,cpm', '1,a,2'), /no auction column/);
  await t.rejects(auctionsOf(t, 'auction,bidder,winner.price', '1,a,2'), /no price column/);
  await t.rejects(auctionsOf(t, 'auction,bidder,net.cpm,gross.cpm', '1,a,2,3'), /--price-column/);
});

t.test('a flag names a field by its whole path or by its end', async (t) => {
  const options = { auctionColumn: 'a.key', priceColumn: 'net', segmentBy: ['domain'] };
  t.strictSame(await auctionsOf(t, 'a.key,bidder,b.net,site.domain', '1,a,2,x', options), ['x a=2']);
});
