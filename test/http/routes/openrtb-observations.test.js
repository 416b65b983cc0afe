import t from 'tap';
import { openRtbSettings, parseRates } from '#dist/openrtb/settings.js';
import { metricValue } from '../../support/app.js';
import { codesOf, fixture, imp, request, startOpenRtb } from '../../support/openrtb.js';

const euros = { openrtb: openRtbSettings({ rates: parseRates('EUR=1.08') }) };

t.test('outcomes are learned once, in the segment that selection asks for', async (t) => {
  const { post, select, settled } = await startOpenRtb(t, {});
  const imps = Array.from({ length: 100 }, (_, index) => imp({ id: `${index}` }));
  const bid = imps.map(({ id }) => ({ impid: id, price: 2.5 }));
  const outcome = { request: request({ imp: imps }), response: { id: 'r', seatbid: [{ seat: 'B', bid }] } };
  const send = async (body) => (await post('/openrtb2/observations', body, { 'idempotency-key': 'k' })).body;

  t.strictSame([await send(outcome), await send(outcome)], [{ accepted: 100 }, { accepted: 100 }]);
  t.match(
    await send({ ...outcome, response: null }),
    { message: /idempotency-key/i },
    'a key is for one body',
  );
  await settled();
  const segment = 'banner|news.example|300x250';
  t.match((await select(request(), 'capacity=1&explore=false')).imp[0], {
    bidders: ['b'],
    bidfloor: 2.5,
    segment,
  });
});

t.test('an outcome with nothing to learn says why, and a misspelt field is refused', async (t) => {
  const { post, observed } = await startOpenRtb(t, {});
  const send = async (body) => (await post('/openrtb2/observations', body)).body;
  const receipt = await send({
    request: request({ imp: [imp({ pmp: { private_auction: 1 } })] }),
    response: null,
  });
  t.strictSame([receipt.accepted, codesOf(receipt)], [0, ['private_auction']]);
  t.match(await send({ request: request(), response: null, selektion: {} }), {
    statusCode: 400,
    message: /selektion/,
  });
  t.strictSame(observed, []);
});

t.test('an outcome too large for the event loop is read in the same way', async (t) => {
  const { post } = await startOpenRtb(t, {}, euros);
  const send = async (price) => {
    const bid = [
      { impid: '1', price, adm: 'x'.repeat(2_000_000) },
      { impid: '9', price },
    ];
    const response = { cur: 'EUR', seatbid: [{ seat: 'a', bid }] };
    return (await post('/openrtb2/observations', { request: request(), response })).body;
  };
  const receipt = await send(1);
  t.strictSame([receipt.accepted, codesOf(receipt)], [1, ['unknown_imp']]);
  t.match(await send('1'), { statusCode: 400, message: /^response\.seatbid\[0\]\.bid\[0\]\.price: / });
});

t.test('the read-only token may select, but not report', async (t) => {
  const { post } = await startOpenRtb(t, {}, { token: 'full', readToken: 'read' });
  const headers = { authorization: 'Bearer read' };
  const outcome = { request: request(), response: null };
  t.equal((await post('/openrtb2/select', request())).status, 401);
  t.equal((await post('/openrtb2/select', request(), headers)).status, 200);
  t.equal((await post('/openrtb2/observations', outcome, headers)).status, 403);
});

t.test('a plain exchange reports one response for each bidder', async (t) => {
  const { post, observed } = await startOpenRtb(t, {});
  const send = async (body, headers) => (await post('/openrtb2/observations', body, headers)).body;
  const outcome = fixture('responses-per-bidder');
  t.strictSame(await send(outcome), { accepted: 1 });
  t.strictSame(await send({ ...outcome, selection: undefined }, { 'content-type': undefined }), {
    accepted: 1,
  });
  const bids = [
    { bidder: 'north', price: 3 },
    { bidder: 'south', price: 2 },
  ];
  const expected = [['north', 'south', 'east'], bids];
  t.strictSame(
    observed.map(({ invited, bids }) => [invited, bids]),
    [expected, expected],
  );

  const padded = { ...outcome, request: { ...outcome.request, ext: 'x'.repeat(200_000) } };
  t.strictSame(await send(padded), { accepted: 1 }, 'in a worker thread too');
  t.match(await send({ request: outcome.request }), { code: 'missing_field', message: /^response: / });
  t.match(await send({ ...outcome, response: {} }), { statusCode: 400, message: /beside `responses`/ });
});

t.test('a seat is credited only where one bidder can have sent it', async (t) => {
  const { post, observed } = await startOpenRtb(t, {});
  t.strictSame((await post('/openrtb2/observations', fixture('seat-one-bidder'))).body, { accepted: 1 });
  const { body } = await post('/openrtb2/observations', fixture('seat-two-bidders'));
  t.match(body, { accepted: 0, warnings: [{ code: 'unknown_seat', message: /"agency-7".*`responses`/ }] });
  t.strictSame(
    observed.map(({ invited, bids }) => [invited, bids]),
    [[['north'], [{ bidder: 'north', price: 3 }]]],
  );
});

t.test('a no-bid under a floor by duration is learned as under that floor', async (t) => {
  for (const [name, floor] of [
    ['video-durfloors-report', 5],
    ['video-mincpmpersec-report', 6],
  ]) {
    const { post, select, settled, observed } = await startOpenRtb(t, {});
    t.strictSame((await post('/openrtb2/observations', fixture(name))).body, { accepted: 2 });
    t.strictSame(
      observed.map((auction) => auction.floor),
      [0, floor],
    );
    await settled();
    const { expectedRevenue } = (await select({ id: 'r', at: 1, imp: [{ id: '1' }] }, 'explore=false'))
      .imp[0];
    t.ok(Math.abs(expectedRevenue - 3 * 0.8) < 1e-6, `a bid of 3 with chance 0.8 earns ${expectedRevenue}`);
  }
});

t.test('a pod earns all the bids that fit', async (t) => {
  const { post, get } = await startOpenRtb(t, {});
  t.strictSame(codesOf((await post('/openrtb2/observations', fixture('video-pod-report'))).body), ['pod']);
  t.equal(
    metricValue((await get('/metrics')).text, 'bidsieve_observed_revenue_total{reason="optimized"}'),
    15,
  );
});
