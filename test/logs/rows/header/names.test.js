import t from 'tap';
import { lines, read } from '../../../support/logs.js';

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

t.test('two nested fields for an optional role are a guess, and neither is read', async (t) => {
  const [header, row] = ['auction,bidder,cpm,a.floor,b.floor', '1,a,2,1,3'];
  t.strictSame(await auctionsOf(t, header, row), ['* a=2']);
  await t.rejects(auctionsOf(t, header, row, { strict: true }), /could each be the floor.*--floor-column/);
});

t.test('the floor is the hard one that was applied, and never the soft one', async (t) => {
  const floors = 'auction,bidder,cpm,soft_floor,hard_floor';
  t.strictSame(await auctionsOf(t, `${floors},modified_hard_floor`, '1,a,4,3,2,1'), ['* a=4 floor=1']);
  t.strictSame(await auctionsOf(t, floors, '1,a,4,3,0'), ['* a=4']);
});

t.test('the exports of Xandr and Ad Manager need no flag', async (t) => {
  const xandr = lines(
    'date_time,auction_id_64,actual_bid_price,biased_bid_price,bid_reject_reason,bidder_id,buyer_member_id,deal_id',
    ...['1,2,9,0,7,70,0', '1,3,9,117,8,80,0', '1,5,9,0,9,90,44'].map((row) => `1526057561,${row}`),
  );
  t.strictSame((await read(t, xandr, { strict: true })).auctions, ['* 7=2 8=0']);
  const adManager = lines(
    'Time,TimeUsec2,KeyPart,BidBidder,BidBuyer,BidPrice,BidRejectionReason,BidDealId,BidSellerReservePrice',
    '2024-03-01-13:04:59,1709298299000001,k,a,x,2,Winner,,1',
    '2024-03-01-13:04:59,1709298299000001,k,b,x,3,Publisher blocked,,1',
    '2024-03-01-13:04:59,1709298299000002,k,a,x,4,Outbid,,',
  );
  t.strictSame((await read(t, adManager, { strict: true })).auctions, ['* a=2 b=0 floor=1', '* a=4']);
});
