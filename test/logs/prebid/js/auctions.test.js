import t from 'tap';
import { jsonLines, notesOf, read } from '../../../support/logs.js';

const BANNER = {
  banner: {
    sizes: [
      [300, 250],
      [728, 90],
    ],
  },
};
const FLOOR_NOT_MET = 'Bid does not meet price floor';

/** An event with the one ad unit `top`. `requests` gives each bidder the extra fields of its request. */
function event({ requests = { a: {}, b: {} }, unit = {}, ...lists } = {}) {
  const request = ([bidder, extra]) => ({
    bidderCode: bidder,
    refererInfo: { domain: 'news.example' },
    bids: [{ bidder, bidId: `id-${bidder}`, adUnitCode: 'top', ...extra }],
  });
  const adUnits = [{ code: 'top', mediaTypes: BANNER, ...unit }];
  return { adUnits, bidderRequests: Object.entries(requests).map(request), bidsReceived: [], ...lists };
}
const bid = (bidder, cpm, extra) => ({ bidder, bidderCode: bidder, adUnitCode: 'top', cpm, ...extra });
const checked = (floorValue, cpmAfterAdjustments, enforcements) => ({
  floorData: { floorValue, floorCurrency: 'USD', cpmAfterAdjustments, enforcements },
});
const auctionOf = async (t, changes, options) =>
  (await read(t, jsonLines(event(changes)), options)).auctions[0];

t.test('the floor of an auction without bids', async (t) => {
  const told = (floorData, extra) => ({ a: { floorData: { skipped: false, ...floorData }, ...extra } });
  const ruled = (fields, values, more) => ({
    requests: told({ location: 'adUnit', floorMin: 0.5 }),
    unit: { floors: { schema: { fields }, values, ...more } },
  });
  for (const [changes, floor, why] of [
    [{ requests: told({ floorMin: 2 }) }, 2, 'floorMin'],
    [{ requests: told({ floorMin: 2, skipped: true }) }, 0, 'skipped'],
    [{ requests: told({ floorMin: 2, noFloorSignaled: true }) }, 0, 'not signalled'],
    [
      { requests: told({ floorMin: 2 }, { ortb2Imp: { ext: { prebid: { floors: { floorMin: 1 } } } } }) },
      1,
      'own',
    ],
    [{ requests: { a: { ortb2Imp: { bidfloor: 0.7 } } } }, 0.7, 'bidfloor'],
    [ruled(['mediaType'], { video: 9, '*': 1, Banner: 3 }), 3, 'the most exact rule'],
    [ruled(['mediaType', 'size'], { 'banner|728x90': 4, 'banner|*': 2 }), 2, 'the lowest size'],
    [ruled(['domain'], { 'other.example': 4 }, { default: 1.5 }), 1.5, 'the default'],
    [ruled(['mediaType'], { banner: 0.1 }), 0.5, 'a rule under floorMin'],
    [ruled(['size'], { '728x90': 4 }), 0, 'a size without a rule'],
    [ruled(['mediaType'], { banner: null, '*': 1 }), 0, 'a rule of null'],
  ]) {
    t.equal(await auctionOf(t, changes), floor > 0 ? `* a=0 floor=${floor}` : '* a=0', why);
  }
  const inEuros = event({ bidsReceived: [bid('a', 3, { currency: 'EUR' })] });
  const { auctions } = await read(t, jsonLines(event({ requests: told({ floorMin: 2 }) }), inEuros));
  t.strictSame(auctions, ['* a=0 floor=2', '* a=3 b=0'], 'floorMin is in the currency of the log');
});

t.test('a floor that let a lower bid through did not apply', async (t) => {
  const requests = { a: { ortb2Imp: { bidfloor: 2 } } };
  t.equal(await auctionOf(t, { requests, bidsReceived: [bid('a', 1)] }), '* a=1');
  const enforcements = { enforceBidders: ['b'] };
  const { log, auctions } = await read(
    t,
    jsonLines(
      event({
        bidsReceived: [bid('a', 1, checked(2, 1, enforcements))],
        bidsRejected: [bid('b', 1.5, { ...checked(2, 1.5, enforcements), rejectionReason: FLOOR_NOT_MET })],
      }),
    ),
  );
  t.strictSame([auctions, [...log.saleOf]], [['* a=1 b=1.5'], [1, 0]]);
});

t.test('a bidder’s rejected bid is its value, and its accepted one sells', async (t) => {
  const { log, auctions, files } = await read(
    t,
    jsonLines(
      event({
        bidsReceived: [
          bid('a', 1, checked(0.4, 1)),
          bid('b', 0, { ...checked(6, 5), status: 'bidRejected' }),
        ],
        bidsRejected: [bid('a', 5, { ...checked(6, 4), rejectionReason: FLOOR_NOT_MET })],
      }),
    ),
  );
  t.strictSame([auctions, [...log.saleOf], files[0].rows], [['* a=4 b=5 floor=0.4'], [1, 0], 2]);
});

t.test('a bid that met its floor at the page’s rate of exchange still sells at ours', async (t) => {
  const floorData = { floorValue: 1, floorCurrency: 'EUR', cpmAfterAdjustments: 1 };
  const rates = new Map([['EUR', 1.2]]);
  t.equal(
    await auctionOf(t, { bidsReceived: [bid('a', 1.1, { floorData })] }, { rates }),
    '* a=1.1 b=0 floor=1.1',
  );
});

t.test('stray, disallowed and late bids cost only themselves', async (t) => {
  const changes = {
    auctionEnd: 1000,
    bidsReceived: [bid('a', 2, { responseTimestamp: 1000 }), bid('b', 3, { responseTimestamp: 1001 })],
    bidsRejected: [
      bid('b', 9, { adUnitCode: null, rejectionReason: 'Invalid request ID' }),
      bid('stranger', 9, { rejectionReason: 'Bidder code is not allowed' }),
    ],
  };
  t.equal(await auctionOf(t, changes, { strict: true }), '* a=2 b=0');
});

t.test('a server’s alias keeps its own bids, and multibid codes count for their bidder', async (t) => {
  const bidsReceived = [
    bid('b', 2, { adapterCode: 'a', requestId: 'id-b' }),
    bid('a2', 1, { requestId: 'fresh', originalRequestId: 'id-a' }),
  ];
  t.equal(await auctionOf(t, { bidsReceived }), '* a=1 b=2');
});

t.test('seatNonBids', async (t) => {
  const stopped = (seat, impid, statuscode = 204) => ({ seat, nonbid: [{ impid, statuscode }] });
  t.equal(await auctionOf(t, { seatNonBids: [null, stopped('B', 'top')], noBids: [bid('b')] }), '* a=0');
  t.equal(await auctionOf(t, { seatNonBids: [stopped('b', 'top-2')] }), '* a=0', 'a twin’s imp');
  t.equal(await auctionOf(t, { seatNonBids: [stopped('b', 'side')] }), '* a=0 b=0', 'another slot');
  const inPage = { requests: { b: { src: 'client' } }, seatNonBids: [stopped('b', 'top')] };
  t.equal(await auctionOf(t, inPage), '* b=0', 'called in the page as well');

  const stored = event({ seatNonBids: [stopped('x', 'top', 0), stopped('y', 'top')] });
  stored.bidderRequests.push({ bidderCode: null, bids: [{ bidder: null, adUnitCode: 'top' }] });
  stored.noBids = [{ bidder: null, adUnitCode: 'top' }];
  const nobody = event({ seatNonBids: [stopped('a', 'top'), stopped('b', 'top')] });
  const reading = await read(t, jsonLines(stored, nobody), { strict: true });
  t.strictSame(reading.auctions, ['* a=0 b=0 x=0']);
  t.match(notesOf(reading).at(-1), /^2: no bidder was invited/);
});

t.test('an auction counts once in all files, and a reused auctionId is no repeat', async (t) => {
  const at = (timestamp, requests) => event({ auctionId: 'header', timestamp, requests });
  const [first, later, elsewhere] = [
    at(1709632800000),
    at(1709632800001),
    at(1709632800000, { a: { bidId: 'x' } }),
  ];
  const { log } = await read(t, [jsonLines(first), jsonLines(first, later, elsewhere, later)]);
  t.equal(log.segmentOf.length, 3);
  t.match((await read(t, [jsonLines(first), jsonLines(first)])).files[1].sameAs, /1\.log$/);
});

t.test('the envelopes of analytics adapters', async (t) => {
  const body = event({ bidsReceived: [bid('a', 2)] });
  const won = { ...bid('a', 2), auctionId: 'x' };
  for (const wrap of [
    (name, payload) => ({ event: name, payload }),
    (name, data) => ({ eventType: name, data }),
    (name, data) => ({ type: name.replace(/[A-Z]/, '_$&').toUpperCase(), data }),
    (name, payload) => ({ eventName: name, payload: JSON.stringify(payload) }),
  ]) {
    const records = [
      wrap('auctionInit', body),
      wrap('requestBids'),
      wrap('bidTimeout', [won]),
      wrap('auctionEnd', body),
      wrap('bidWon', won),
    ];
    t.strictSame(
      (await read(t, jsonLines(...records), { strict: true })).auctions,
      ['* a=2 b=0'],
      String(wrap),
    );
  }
  const row = { event: 'bidResponse', auction_id: 1, bidder: 'a', cpm: 2 };
  t.strictSame((await read(t, jsonLines(row))).auctions, ['* a=2'], 'a row may name its event');
});

t.test('a server-side bidder without a response time beside others’ was not called', async (t) => {
  const auctionWith = async (...stats) => {
    const record = event({ requests: { a: {}, b: {}, c: {} } });
    stats.forEach((more, i) =>
      Object.assign(record.bidderRequests[i], { src: 's2s', uniquePbsTid: 'one' }, more),
    );
    return (await read(t, jsonLines(record))).auctions[0];
  };
  const timed = { serverResponseTimeMs: 80 };
  t.equal(await auctionWith(timed, {}), '* a=0 c=0');
  t.equal(await auctionWith(timed, { ...timed, serverErrors: [{ code: 16 }] }), '* a=0 c=0', 'throttled');
  t.equal(await auctionWith(timed, { serverErrors: [{ code: 2 }] }), '* a=0 b=0 c=0', 'failed at once');
  t.equal(await auctionWith(timed, { uniquePbsTid: 'two' }), '* a=0 b=0 c=0', 'another server timed out');
  t.equal(await auctionWith({}, {}), '* a=0 b=0 c=0');
});
