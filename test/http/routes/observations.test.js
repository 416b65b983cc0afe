import t from 'tap';
import { metricValue, startApp } from '../../support/app.js';
import { padded, sureMarket } from '../../support/markets-over-http.js';

const { get, post, putSegment, settled } = await startApp(t);
const auction = (fields) => ({
  segment: 'a|b',
  invited: ['x', 'y'],
  bids: [{ bidder: 'x', price: 2 }],
  ...fields,
});
const metric = async (series) => metricValue((await get('/metrics')).text, `bidsieve_${series}`);

t.test('accepts a batch whole or not at all', async (t) => {
  const auctions = [auction(), auction({ bids: [{ bidder: 'x', price: null }] })];
  for (const body of [{ auctions }, padded({ auctions })]) {
    t.match(await post('/observations', body), {
      status: 400,
      body: { message: /^auctions\[1\].bids\[0\].price: found null/ },
    });
  }
  t.strictSame((await post('/observations', { auctions: [] })).body, { accepted: 0 });
  await settled();
  t.strictSame((await get('/segments')).body, { segments: [] });
});

t.test('/select uses what is learned, but a stored market is left alone', async (t) => {
  await putSegment('a', sureMarket({ stored: 1 }));
  t.strictSame((await post('/observations', { auctions: Array(50).fill(auction()) })).body, { accepted: 50 });
  await settled();
  t.match((await post('/select', { segment: 'a|b|c', capacity: 1, explore: false })).body, {
    bidders: ['x'],
    segment: 'a|b',
  });
  t.strictSame((await get('/segments/a')).body, sureMarket({ stored: 1 }));
});

t.test('counts a retry once, and refuses its key for another batch', async (t) => {
  const before = await metric('observed_auctions_total{reason="other"}');
  for (const wrap of [JSON.stringify, padded]) {
    const headers = { 'Idempotency-Key': `key for ${wrap.name}` };
    const send = (auctions) => post('/observations', wrap({ auctions }), headers);
    const answers = await Promise.all([send([auction()]), send([auction()])]);
    t.strictSame(
      answers.map(({ body }) => body),
      [{ accepted: 1 }, { accepted: 1 }],
    );
    t.match(await send([auction({ floor: 1 })]), { status: 422, body: { code: 'idempotency_conflict' } });
  }
  t.equal(await metric('observed_auctions_total{reason="other"}'), before + 2);
  const tooLong = await post('/observations', { auctions: [] }, { 'idempotency-key': 'k'.repeat(257) });
  t.match(tooLong, { status: 400, body: { message: /^idempotency-key: / } });
});

t.test('totals revenue and calls by reason, to compare held-out traffic with optimised', async (t) => {
  await post('/observations', {
    auctions: [auction({ reason: 'holdout', revenue: 3, invited: ['x', 'y', 'z'] })],
  });
  const optimized = [1, 2, undefined].map((revenue) => auction({ reason: 'optimized', revenue }));
  await post('/observations', padded({ auctions: [...optimized, auction({ reason: 'made "up"' })] }));
  const totals = (reason) =>
    Promise.all(
      ['auctions', 'calls', 'priced_auctions', 'revenue', 'revenue_squared'].map((name) =>
        metric(`observed_${name}_total{reason="${reason}"}`),
      ),
    );
  t.strictSame(await totals('holdout'), [1, 3, 1, 3, 9]);
  t.strictSame(await totals('optimized'), [3, 6, 2, 3, 5]);
  t.notMatch((await get('/metrics')).text, 'made');
});

t.test('an auction without a segment belongs to the root', async (t) => {
  const { get, post, settled } = await startApp(t);
  const auctions = [auction({ segment: undefined, features: { country: 'DEU' } })];
  t.strictSame((await post('/observations', { auctions })).body, { accepted: 1 });
  await settled();
  t.match((await get('/segments')).body.segments, [{ id: '*', source: 'learned' }]);
});
