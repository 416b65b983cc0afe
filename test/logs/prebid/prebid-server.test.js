import { readFileSync } from 'node:fs';
import t from 'tap';
import { replay } from '#dist/replay/replay.js';
import { jsonLines, lines, notesOf, read } from '../../support/logs.js';
import { fixture } from '../../support/openrtb.js';

const log = (name) => readFileSync(new URL(`../../fixtures/prebid/${name}.log`, import.meta.url));
const counts = ({ auctions, log, files }) => [auctions.length, log.bidders.length, files[0].rows];
const bid = (seat, price, impid = '1') => ({ seat, bid: [{ impid, price }] });
const CALLED = { responsetimemillis: { a: 1, b: 1 } };

/** An entry of the Go log: a and b are called at a floor of 2. */
const entry = (seatbid, floors, ext) => ({
  type: '/openrtb2/auction',
  Status: 200,
  Request: {
    id: 'r',
    imp: [
      { id: '1', bidfloor: 2, ext: { prebid: { bidder: { a: {}, b: {} }, storedrequest: { id: 's' } } } },
    ],
    ext: { prebid: { floors } },
  },
  Response: { id: 'r', seatbid, ext: { ...CALLED, ...ext } },
});

t.test('bidders that privacy rules or a module stopped are not asked', async (t) => {
  const blocked = await read(t, log('go-privacy-blocked'), { strict: true });
  t.strictSame(counts(blocked), [9, 3, 22]);
  t.match(notesOf(blocked), [/^4: no bidder was called/]);
  t.strictSame([...blocked.files[0].soldAs], ['first-price']);

  const rejected = await read(t, log('go-module-rejected'), { strict: true });
  t.strictSame(counts(rejected), [6, 2, 12]);
  t.match([...rejected.files[0].notes], [[/rejected before any call/, { count: 3, line: 2 }]]);
});

t.test('a bid under an alternate seat is its adapter’s, and an alias keeps its own', async (t) => {
  const { auctions } = await read(t, log('go-alternate-seat'));
  t.strictSame([...new Set(auctions)], ['* coast=1.55 east=3.9 north=0.65']);
});

t.test('the Java log has responses alone', async (t) => {
  const reading = await read(t, log('java-analytics'), { strict: true, segmentBy: ['domain'] });
  t.strictSame(counts(reading), [6, 2, 12]);
  t.strictSame([reading.auctions[1], reading.order], ['unknown north=0 west=1.25', 'time']);
  t.match(notesOf(reading), [/no request.*floors and sites are unknown.*responsetimemillis/]);

  const type = '/openrtb2/amp';
  const resolvedrequest = entry().Request;
  const records = [
    { type, id: 'r', seatbid: [], nbr: 0, ext: { responsetimemillis: { a: 1, cache: 2 } } },
    { type, id: 'r', nbr: 4 },
    { type },
    { type, id: 'r', seatbid: [bid('b', 3)], ext: { ...CALLED, debug: { resolvedrequest } } },
    { type, id: 'r', seatbid: [bid('a', 1), bid('b', 2, '2')], ext: CALLED },
  ];
  const content = lines(
    ...records.map(
      (record) => `2026-05-12 09:30:07 DEBUG 1 --- [loop-0] o.p.s.Log : ${JSON.stringify(record)}`,
    ),
  );
  const others = await read(t, content);
  t.strictSame(others.auctions, ['* a=0', '* a=0 b=3 floor=2', '* a=1 b=0', '* a=0 b=2']);
  t.match(others.skipped, [/^3: the request failed/]);
  await t.rejects(read(t, jsonLines(records[4]), { strict: true }), /for which imp is unknown.*--strict/);
});

t.test('AMP and video entries count, and those rejected early do not', async (t) => {
  const { Request, Response } = entry([bid('a', 3)]);
  const SeatNonBid = [{ seat: 'b', nonbid: [{ impid: '1', statuscode: 203 }] }];
  const content = jsonLines(
    { type: '/openrtb2/amp', Status: 200, Request, AuctionResponse: Response },
    { type: '/openrtb2/video', Status: 200, Request, Response, VideoRequest: {}, SeatNonBid },
    { type: '/openrtb2/amp', Status: 200, Request: null, AuctionResponse: { id: '', nbr: 4 } },
    { type: '/openrtb2/amp', Status: 400, Request: null, AuctionResponse: null },
  );
  const reading = await read(t, content);
  t.strictSame(reading.auctions, ['* a=3 b=0 floor=2', '* a=3 floor=2']);
  t.match([notesOf(reading), reading.skipped], [[/^3: no bidder was called/], [/^4: .*status 400/]]);
});

t.test('a replay sells what the server sold', async (t) => {
  const ruled = { data: {}, location: 'request', skipped: false };
  const turnedAway = {
    seatnonbid: [
      { seat: 'a', nonbid: [{ impid: '1', statuscode: 301, ext: { prebid: { bid: { price: 9 } } } }] },
    ],
  };
  const cases = [
    [entry([bid('a', 1)]), '* a=1 b=0', 1],
    [entry([bid('a', 1)], { ...ruled, skipped: true }), '* a=1 b=0', 1],
    [entry([bid('a', 1)], { ...ruled, enforcement: { enforcepbs: false } }), '* a=1 b=0', 1],
    [entry([bid('a', 1.995)], ruled), '* a=1.995 b=0 floor=1.995', 1.995],
    [entry([bid('b', 3)], ruled, turnedAway), '* a=9 b=3 floor=2', 3],
  ];
  for (const [record, auction, revenue] of cases) {
    const reading = await read(t, jsonLines(record, record, record, record), { strict: true });
    const { results } = replay(reading.log, { capacities: [2], auction: 'first-price' });
    t.strictSame(
      [reading.auctions[0], results.find(({ policy }) => policy === 'all').revenue],
      [auction, revenue],
    );
  }
});

t.test('a server that has let a low bid through enforces no floor without its floors feature', async (t) => {
  const content = jsonLines(entry([]), entry([bid('a', 1)]), entry([]), entry([], { location: 'noData' }));
  const reading = await read(t, content);
  t.strictSame(reading.auctions, ['* a=0 b=0', '* a=1 b=0', '* a=0 b=0', '* a=0 b=0 floor=2']);
  t.match(notesOf(reading), [/^2: .*does not enforce floors/]);

  const adjusted = entry([bid('a', 1.8)]);
  adjusted.Request.ext = { prebid: { bidadjustmentfactors: { a: 0.9 } } };
  const { auctions } = await read(t, jsonLines(adjusted, entry([])));
  t.strictSame(auctions, ['* a=1.8 b=0 floor=1.8', '* a=0 b=0 floor=2'], 'an adjusted bid shows nothing');
});

t.test('reports with a response for each bidder are a log too', async (t) => {
  const outcome = fixture('responses-per-bidder');
  t.strictSame((await read(t, jsonLines(outcome))).auctions, ['* east=0 north=3 south=2']);
  outcome.responses[1].response.cur = 'EUR';
  await t.rejects(read(t, jsonLines(outcome)), /found an amount in EUR.*--rates/);
  const { auctions } = await read(t, jsonLines(outcome), { rates: new Map([['EUR', 2]]) });
  t.strictSame(auctions, ['* east=0 north=3 south=4']);
});
