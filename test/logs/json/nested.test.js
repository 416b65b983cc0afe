import t from 'tap';
import { auctionsOf } from '../../support/log-formats.js';
import { jsonLines, notesOf, read } from '../../support/logs.js';

const readRecords = async (t, records, options) => {
  const reading = await read(t, jsonLines(...records), options);
  return { ...reading, auctions: auctionsOf(reading) };
};
const BIDS = [{ bidder: 'x', cpm: 1 }, { bidder: 'y' }];

const SHAPES = {
  'a list named bids': { auction_id: 'a', bids: BIDS },
  'bids of the observed shape, with no invited': {
    auction_id: 'a',
    bids: [
      { bidder: 'x', price: 1 },
      { bidder: 'y', price: null },
    ],
  },
  'a list of any name': { auction_id: 'a', outcome: { landscape: BIDS } },
  'a list under a wrapper’s name': { auction_id: 'a', events: BIDS },
  'a bare id': { id: 'a', bids: BIDS },
  'bidders by name': { auction_id: 'a', bidders: [{ name: 'x', cpm: 1 }, { name: 'y' }] },
  'a map of prices': { auction_id: 'a', bids: { x: 1, y: null } },
  'a map of objects': { auction_id: 'a', responses: { x: { cpm: 1, seat: '7' }, y: {} } },
  'a map of lists': { auction_id: 'a', bidsByBidder: { x: [{ cpm: 1 }], y: [] } },
  'lists that go together': {
    auction_id: 'a',
    bidders: ['x', 'y'],
    prices: [1, 2],
    statuses: ['bid', 'timeout'],
  },
  'bids beside the invited': { auction_id: 'a', invited: ['x', 'y'], bids: [{ dsp: 'x', bid_price: 1 }] },
  'bids beside the no-bids': { auction_id: 'a', bids: [BIDS[0]], no_bids: [{ bidder: 'y', cpm: 9 }] },
  'bids beside the winner': {
    auction_id: 'a',
    bidder: 'x',
    price: 0.5,
    winner: { bidder: 'x', cpm: 9 },
    bids: BIDS,
  },
  'bids beside the clearing price': { auction_id: 'a', price: 0.5, bids: BIDS },
  'an OpenRTB response': {
    id: 'a',
    seatbid: [
      { seat: 'x', bid: [{ id: 'b', impid: '1', price: 1 }] },
      { seat: 'y', bid: [{ impid: '1', price: 0 }] },
    ],
  },
  'seats within bidders': {
    auction_id: 'a',
    responses: [
      { dsp: 'x', bids: [{ seat: '7', price: 1 }] },
      { dsp: 'y', bids: [] },
    ],
  },
};

for (const [name, record] of Object.entries(SHAPES)) {
  t.test(`an auction is read from ${name}`, async (t) => {
    t.strictSame((await readRecords(t, [record], { strict: true })).auctions, ['* x=1 y=0']);
  });
}

t.test('each imp is an auction, with its own floor, and an empty list is one without bids', async (t) => {
  const imps = [{ floor: 2, bids: BIDS }, { bids: [{ bidder: 'x', cpm: 3 }] }, { bids: [] }];
  const withIds = imps.map((imp, id) => ({ id, slot: 'twin', ...imp }));
  for (const shape of [imps, withIds, { top: imps[0], side: imps[1], foot: imps[2] }]) {
    const { auctions } = await readRecords(t, [
      { request_id: 'a', floor: 1, imps: shape },
      { request_id: 'b', imps: [] },
    ]);
    t.strictSame(auctions, ['* floor=2 x=1 y=0', '* floor=1 x=3', '* floor=1', '*']);
  }
});

t.test('a currency beside the bid holds over the record’s', async (t) => {
  const bids = [
    { bidder: 'x', cpm: 1, currency: 'EUR' },
    { bidder: 'y', cpm: 1, currency: null },
  ];
  const options = { currency: 'USD', rates: new Map([['EUR', 2]]) };
  t.strictSame((await readRecords(t, [{ auction: 'a', cur: 'USD', bids }], options)).auctions, ['* x=2 y=1']);
});

t.test('flags name the fields of a list, and a message lists them', async (t) => {
  const records = [{ key: 'a', site: { domain: 's' }, responses: [{ who: 'x', net: 1 }] }];
  await t.rejects(readRecords(t, records), /no bidder column.*"responses.who", "responses.net"/);
  const options = {
    auctionColumn: 'key',
    bidderColumn: 'responses.who',
    priceColumn: 'net',
    segmentBy: ['site.domain'],
  };
  t.strictSame((await readRecords(t, records, options)).auctions, ['s x=1']);
});

t.test('a row with a list of something else stays one row', async (t) => {
  const lists = {
    items: [{ price: 9 }, { price: 8 }],
    prices: { net: 7 },
    responses: [{ code: 200 }],
    rivals: BIDS,
  };
  const records = [
    { auction: 'a', bidder: 'p', cpm: 2, ...lists },
    { auction: 'a', bidder: 'q', rivals: BIDS },
  ];
  t.strictSame((await readRecords(t, records)).auctions, ['* p=2 q=0']);
});

t.test('a second list that may matter is not passed over in silence', async (t) => {
  const records = [{ auction: 'a', bids: BIDS, rejected: [{ bidder: 'z', cpm: 9 }] }];
  const reading = await readRecords(t, records);
  t.strictSame(reading.auctions, ['* x=1 y=0']);
  t.match(notesOf(reading), [/the list "rejected" has bidders or floors, and is not read/]);
  await t.rejects(readRecords(t, records, { strict: true }), /allows no guess/);
});

t.test('a bad item costs only itself, and lists of unequal length their record', async (t) => {
  const records = [
    { auction: 'a', bids: [BIDS[0], 5, { bidder: 'y', cpm: -1 }] },
    { auction: 'b', bidder: ['x'], cpm: [1, 2] },
  ];
  const { auctions, skipped } = await readRecords(t, records);
  t.strictSame(auctions, ['* x=1']);
  t.match(skipped, [
    /^1: found 5 in "bids"/,
    /^1: found the price -1/,
    /^2: "bidder" and "cpm" differ in length/,
  ]);
});

t.test('the status of an auction and the deal of its winner are not those of every bid', async (t) => {
  const bids = [
    { bidder: 'x', cpm: 2, status: 'won', deal_id: 'd' },
    { bidder: 'y', cpm: 1, status: 'lost' },
  ];
  const content = jsonLines({ auction_id: 1, status: 'timeout', price: 2, deal_id: 'd', bids });
  t.strictSame((await read(t, content, { strict: true })).auctions, ['* y=1']);
  t.strictSame((await read(t, content, { statusColumn: 'status' })).auctions, ['* y=0']);
  t.strictSame((await read(t, content, { segmentBy: ['status'] })).auctions, ['timeout y=1']);
  const answer = jsonLines({ auction_id: 1, bidder: 'x', status: 'timeout', bids: [{ cpm: 2 }] });
  t.strictSame((await read(t, answer)).auctions, ['* x=0']);
});

t.test('a whole bid is read as it stands, beside lists of the others and its own params', async (t) => {
  const around = { seats: ['a', 'b'], prices: [1, 2], params: { floor: 3 } };
  const content = jsonLines({ auction_id: 1, bidder: 'x', cpm: 5, ...around });
  t.strictSame((await read(t, content, { strict: true })).auctions, ['* x=5']);
});
