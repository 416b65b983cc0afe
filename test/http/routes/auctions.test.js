import t from 'tap';
import { AUCTIONS } from '#dist/auctions/catalog.js';
import { compileMarket } from '#dist/market/compile.js';
import { revenue } from '#dist/selection/revenue.js';
import { select } from '#dist/selection/select.js';
import { startApp } from '../../support/app.js';
import { lognormalMarket, padded, sureMarket } from '../../support/markets-over-http.js';

const asSent = (value) => JSON.parse(JSON.stringify(value));
const { post, store } = await startApp(t);

t.test('gives the engine’s answer, on the event loop and off it', async (t) => {
  for (const market of [lognormalMarket(8, 16), lognormalMarket(2_000, 200)]) {
    const table = compileMarket(market);
    const segment = `size ${market.bidders.length}`;
    // Past the route, so that the first request is a cache miss.
    await store.segments.put(segment, JSON.stringify(market));
    for (const auction of AUCTIONS) {
      const terms = { auction, floor: 0.7, costs: { b1: 0.01 }, rules: auction === 'myerson' };
      const selecting = { ...terms, capacity: 3, required: ['B2'] };
      const pricing = { ...terms, bidders: ['b3', 'b1', 'nobody'], curve: true };
      const cases = [
        ['/select', selecting, { ...select(table, selecting), reason: 'optimized', explored: [] }],
        ['/revenue', pricing, revenue(table, pricing)],
      ];
      for (const [url, request, expected] of cases) {
        t.strictSame((await post(url, { ...request, segment })).body, asSent({ ...expected, segment }));
        t.strictSame(
          (await post(url, padded({ ...request, segment }))).body,
          asSent({ ...expected, segment }),
        );
        t.strictSame((await post(url, { ...request, market })).body, asSent(expected));
      }
    }
  }
});

t.test('takes any name for a bidder', async (t) => {
  const market =
    '{"bidders":[{"id":"__proto__","samples":[3]},{"id":"constructor","samples":[2]},{"id":"toString","samples":[1]}]}';
  for (const wrap of [String, padded]) {
    for (const method of ['refined', 'exact']) {
      const ask = async (costs) =>
        (
          await post(
            '/select',
            wrap(`{"market":${market},"capacity":1,"method":"${method}","costs":${costs}}`),
          )
        ).body;
      t.match(await ask('{}'), { bidders: ['__proto__'], cost: 0 });
      t.match(await ask('{"__proto__":5,"constructor":0.25}'), { bidders: ['constructor'], cost: 0.25 });
    }
  }
});

t.test('refuses fields that contradict each other, with or without a market', async (t) => {
  const market = sureMarket({ a: 1 });
  t.match(await post('/select', { market, segment: 'a' }), {
    status: 400,
    body: { code: 'invalid_request' },
  });
  t.match(await post('/revenue', { market, segment: 'a', bidders: [] }), {
    status: 400,
    body: { code: 'invalid_request' },
  });
  for (const source of [{ market }, { market, method: 'exact' }, { eligible: ['a'] }]) {
    for (const [fields, message] of [
      [{ floor: 1, reserve: 1 }, /reserve/],
      [{ auction: 'myerson', reserve: 1 }, /reserve/],
      [{ capacity: 1, required: ['a', 'b'] }, /required/],
    ]) {
      t.match(await post('/select', { ...source, ...fields }), { status: 400, body: { message } });
    }
  }
});

t.test('lets the eligible take turns where there is no market', async (t) => {
  const request = { segment: 'new', eligible: ['a', 'b', 'A', 'c', 'd'], required: ['R'], capacity: 3 };
  const [first, second] = [(await post('/select', request)).body, (await post('/select', request)).body];
  t.strictSame([...first.bidders, ...second.bidders].sort(), ['R', 'R', 'a', 'b', 'c', 'd']);
  const nothing = {
    expectedRevenue: 0,
    cost: 0,
    expectedProfit: 0,
    upperBound: 0,
    reason: 'no-data',
    explored: [],
  };
  t.strictSame(first, { bidders: first.bidders, reserve: 0, ...nothing });

  const ask = async (fields) => (await post('/select', { eligible: ['a'], ...fields })).body;
  t.equal((await ask({ floor: 7.3 })).reserve, 7.3);
  t.equal((await ask({ reserve: 0.2, auction: 'first-price' })).reserve, 0.2);
  for (const [terms, offer] of [
    [{ auction: 'sequential-price' }, { price: 0 }],
    [{ auction: 'sequential-price', floor: 0.4, rules: true }, { price: 0.4 }],
    [{ auction: 'myerson', floor: 0.4 }, { price: 0.4 }],
    [
      { auction: 'myerson', floor: 0.4, rules: true },
      { price: 0.4, virtualValues: [{ price: 0.4, value: 0.4 }] },
    ],
  ]) {
    t.strictSame(await ask(terms), { bidders: ['a'], offers: [{ bidder: 'a', ...offer }], ...nothing });
  }
  t.match(await ask({ costs: { A: 0.5 } }), {
    bidders: ['a'],
    cost: 0.5,
    expectedProfit: -0.5,
    upperBound: 0,
  });

  t.match(await post('/select', {}), {
    status: 404,
    body: { code: 'segment_not_found', message: /eligible/ },
  });
  t.match(await post('/revenue', { bidders: ['a'] }), { status: 404, body: { code: 'segment_not_found' } });
});

t.test(
  'names an error in an inline market from the top of the body, on the event loop and off it',
  async (t) => {
    for (const size of [2, 2_000]) {
      const market = lognormalMarket(size, 200);
      market.bidders[1] = { id: 'no distribution' };
      const selected = await post('/select', { market });
      t.match(selected.body, { code: 'invalid_market', message: /^market\.bidders\[1\]: / });
      const priced = await post('/revenue', { market, bidders: [] });
      t.strictSame(priced.body, selected.body);
    }
  },
);
