import t from 'tap';
import { jsonLines, lines, notesOf, read } from '../../support/logs.js';
import { auctionEnd, serverEntry } from '../../support/prebid-logs.js';

const segmentBy = ['media_type', 'domain', 'size'];
const TOP = 'banner|news.example|728x90';
const PLAYER = 'video|news.example|640x480 a=0';

t.test('each ad unit of an auctionEnd event is an auction', async (t) => {
  const { auctions, log } = await read(t, jsonLines(auctionEnd()), { segmentBy });
  t.strictSame([auctions, log.asked], [[`${TOP} a=2 b=0.3 c=0 floor=0.5`, PLAYER], 'listed']);
  const byUnit = await read(t, JSON.stringify(auctionEnd(), null, 2), { segmentBy: ['adUnitCode'] });
  t.strictSame(byUnit.log.segments, ['player', 'top']);
  t.strictSame((await read(t, jsonLines(auctionEnd()))).log.segments, ['*']);
});

t.test('of all that pbjs.getEvents() gives, only auctionEnd counts', async (t) => {
  const events = ['auctionInit', 'bidResponse', 'auctionEnd'].map((eventType) => ({
    eventType,
    args: auctionEnd(),
  }));
  const reading = await read(t, JSON.stringify([...events, auctionEnd({ auctionStatus: 'inProgress' })]));
  t.equal(reading.auctions.length, 2);
  t.match(notesOf(reading), [/"auctionInit" is no auction/, /"bidResponse" is no auction/]);
});

t.test(
  'deals and invalid bids are no open bids, and another code counts for the bidder called',
  async (t) => {
    const event = auctionEnd({
      bidsReceived: [
        { bidderCode: 'a', adUnitCode: 'top', cpm: 9, dealId: 'gold' },
        { bidderCode: 'reseller', adapterCode: 'c', adUnitCode: 'top', cpm: 1 },
      ],
      bidsRejected: [
        { bidder: 'b', adUnitCode: 'top', cpm: 900, rejectionReason: 'Bid price exceeds maximum value' },
      ],
    });
    const reading = await read(t, jsonLines(event));
    t.equal(reading.auctions[0], '* b=0 c=1');
    t.match(notesOf(reading), [/deal is left out/, /counts as no bid/]);
  },
);

t.test('a Prebid Server log names the same segments, and leaves out who was not invited', async (t) => {
  const entries = [
    serverEntry(),
    { type: '/cookie_sync' },
    { ...serverEntry(), Response: null },
    { ...serverEntry(), Status: 400 },
  ];
  const content = lines(...entries.map((entry) => `2024/03/05 10:00:00 DEBUG ${JSON.stringify(entry)}`));
  const reading = await read(t, content, { segmentBy });
  t.strictSame(reading.auctions, [
    `${TOP} a=2 b=0 c=0 floor=0.5`,
    PLAYER,
    `${TOP} a=0 b=0 c=0 d=0 floor=0.5`,
    PLAYER,
  ]);
  t.strictSame(reading.skipped, ['4: the request failed with status 400']);
  t.match(notesOf(reading), [/^2: "\/cookie_sync" is no auction/]);
});

t.test('a second currency needs a rate', async (t) => {
  const event = auctionEnd({ bidsReceived: [{ bidder: 'a', adUnitCode: 'top', cpm: 2, currency: 'EUR' }] });
  for (const content of [jsonLines(event), jsonLines(serverEntry({ cur: 'EUR' }))]) {
    await t.rejects(read(t, content), /line 1: found an amount in USD, but .* is in EUR.*--rates/);
    const { auctions } = await read(t, content, { currency: 'USD', rates: new Map([['EUR', 1.1]]) });
    t.match(auctions[0], /^\* a=2.2 .* floor=0.5$/);
  }
});

t.test('a faulty record is skipped whole, by the name of its field', async (t) => {
  const event = auctionEnd({ bidsReceived: [{ bidder: 'new', adUnitCode: 'top', cpm: 'high' }] });
  const entry = serverEntry({ seatbid: [{ seat: 'a', bid: [{ impid: 'top', price: -1 }] }] });
  const { log, skipped } = await read(t, jsonLines(event, entry, auctionEnd()));
  t.strictSame([log.segmentOf.length, log.bidders], [2, ['a', 'b', 'c']]);
  t.match(skipped, [/^1: bidsReceived\[0\].cpm: found "high"/, /^2: response.seatbid\[0\].bid\[0\].price/]);
  await t.rejects(
    read(t, jsonLines(auctionEnd()), { segmentBy: ['colour'] }),
    /no field "colour".*mediaType/,
  );
});
