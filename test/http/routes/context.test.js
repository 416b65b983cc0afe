import t from 'tap';
import { AUCTIONS } from '#dist/auctions/catalog.js';
import { bidLogOf } from '#dist/learning/input/observed-log.js';
import { marketOfTable } from '#dist/learning/markets/recipe.js';
import { Memory } from '#dist/learning/memory.js';
import { seededRandom } from '#dist/random.js';
import { segmentUrl, startApp } from '../../support/app.js';
import { bruteForce, revenueFunction } from '../../support/brute-force.js';
import { BIDDERS, contextAuctions, COUNTRIES, pick, SEGMENTS } from '../../support/context-auctions.js';
import { expectation, merged, myersonRule, reserveRule, sequentialRule } from '../../support/enumeration.js';
import { padded, sureMarket } from '../../support/markets-over-http.js';

const isClose = (one, other) => Math.abs(one - other) <= 1e-9 * Math.max(1, Math.abs(other));

// One batch is one round of the fitter, so the server and `memory` have learned the same.
const { post, get, putSegment, settled } = await startApp(t);
const memory = new Memory();
const auctions = contextAuctions(seededRandom(1), 3_000);
await post('/observations', { auctions });
await settled();
memory.learn(bidLogOf(auctions), { live: true });

const figures = async (fields) => {
  const { status, body } = await post('/revenue', { bidders: BIDDERS, auction: 'first-price', ...fields });
  if (status !== 200) throw new Error(body.message);
  return body;
};

function randomContext(random) {
  const sometimes = (share, fields) => (random() < share ? fields : {});
  const features = {
    ...sometimes(0.8, { country: pick(random, [...COUNTRIES, 'unseen']) }),
    ...sometimes(0.5, { device: pick(random, ['phone', 'DESKTOP']) }),
  };
  return {
    ...sometimes(0.9, { segment: pick(random, [SEGMENTS[0], pick(random, SEGMENTS), 'video|new', 'audio']) }),
    ...sometimes(0.8, { features }),
    ...sometimes(0.7, { bidderSignals: { userId: BIDDERS.filter(() => random() < 0.4) } }),
  };
}

function randomTerms(random, auction) {
  return {
    auction,
    ...(random() < 0.5 && { floor: 4 * random() }),
    ...(random() < 0.5 && { costs: Object.fromEntries(BIDDERS.map((id) => [id, 0.3 * random()])) }),
    ...(auction === 'myerson' && { rules: true }),
  };
}

/** By going through every list of bids that can occur. */
function enumerated(market, auction, { bidders, reserve, offers }) {
  if (!offers) return expectation(market, bidders, reserveRule(auction, reserve)).revenue;
  const byPlace = bidders.map((id) => offers.find(({ bidder }) => bidder === id));
  const rule = auction === 'myerson' ? myersonRule : sequentialRule;
  return expectation(merged(market), bidders, rule(byPlace)).revenue;
}

for (const [seed, auction] of AUCTIONS.entries()) {
  t.test(`${auction}: the figures and the bound are those of the request’s own market`, async (t) => {
    const random = seededRandom(seed + 1);
    for (let i = 0; i < 24; i++) {
      const [context, terms] = [randomContext(random), randomTerms(random, auction)];
      const request = {
        ...terms,
        capacity: pick(random, [1, 2, 2, 3, 4]),
        ...(random() < 0.5 && { eligible: BIDDERS.filter(() => random() < 0.7) }),
      };
      // The formula for more than two bidders assumes their best order.
      const needsBestOrder = auction === 'sequential-price' && request.capacity > 2;
      const method = needsBestOrder ? 'exact' : pick(random, ['fast', 'refined', 'exact']);
      const { body: answer } = await post('/select', { ...context, ...request, method, explore: false });
      const { bidders, expectedRevenue, expectedProfit, upperBound } = answer;
      const { segment, table } = memory.marketFor(context.segment ?? '*', context);
      const market = marketOfTable(table);
      const called = market.bidders.filter(({ id }) => bidders.includes(id));
      const revenue =
        bidders.length <= 2 ? enumerated(market, auction, answer) : revenueFunction(market, terms)(called);
      const cost = bidders.reduce((sum, id) => sum + (terms.costs?.[id] ?? 0), 0);
      const again = await figures({ ...context, ...terms, bidders });
      const holds = {
        segment: answer.segment === segment,
        revenue: isClose(expectedRevenue, revenue),
        profit: isClose(expectedProfit, expectedRevenue - cost),
        again: isClose(again.expectedRevenue, expectedRevenue),
        bound: upperBound >= bruteForce(market, request).profit - 1e-9,
      };
      const broken = Object.keys(holds).filter((name) => !holds[name]);
      t.strictSame(broken, [], JSON.stringify({ ...context, ...request, method }));
    }
  });
}

t.test('a feature and a signal change the answer, with or without a segment', async (t) => {
  for (const segment of [SEGMENTS[0], SEGMENTS[1], undefined]) {
    const best = async (context) =>
      (await post('/select', { segment, capacity: 1, auction: 'first-price', explore: false, ...context }))
        .body;
    t.strictSame((await best({ features: { country: 'DEU' } })).bidders, ['west']);
    t.strictSame((await best({ features: { country: 'BRA' } })).bidders, ['down']);
    const [none, unknown, all] = await Promise.all(
      [{ userId: [] }, {}, { userId: BIDDERS }].map((bidderSignals) => figures({ segment, bidderSignals })),
    );
    t.ok(none.expectedRevenue < unknown.expectedRevenue, 'true for none is less than not known');
    t.ok(unknown.expectedRevenue < all.expectedRevenue);
  }
});

t.test('letter case, order, and what was never seen change nothing', async (t) => {
  for (const segment of [SEGMENTS[0], SEGMENTS[1], 'video|new', undefined]) {
    const features = { country: 'DEU', device: 'phone' };
    const bidderSignals = { userId: ['north', 'east'] };
    const usual = await figures({ segment, features, bidderSignals });
    for (const change of [
      { features: { DEVICE: 'Phone', Country: 'deu' }, bidderSignals: { USERID: ['EAST', 'North'] } },
      { features: { ...features, weather: 'fine', ['__proto__']: 'x', empty: '' } },
      { bidderSignals: { unseen: ['west'], userId: ['north', 'east', 'east', 'stranger'] } },
    ]) {
      t.strictSame(await figures({ segment, features, bidderSignals, ...change }), usual);
    }
    const plain = await figures({ segment });
    for (const context of [
      { features: {}, bidderSignals: {} },
      { features: { country: 'unseen', weather: 'fine' }, bidderSignals: { unseen: [] } },
    ]) {
      t.strictSame(await figures({ segment, ...context }), plain);
    }
  }
});

t.test('every observed segment is listed, with the market of a request that has no context', async (t) => {
  const listed = (await get('/segments')).body.segments.map(({ id }) => id);
  t.strictSame(listed.toSorted(), ['*', 'banner', 'video', ...SEGMENTS].sort());
  for (const segment of listed.slice(0, 6)) {
    const { body: market, headers } = await get(segmentUrl(segment));
    t.equal(headers['x-segment-source'], 'learned');
    t.ok(isClose((await figures({ market })).expectedRevenue, (await figures({ segment })).expectedRevenue));
  }
});

t.test('a stored market is used as it is, and an inline one takes no context', async (t) => {
  const market = sureMarket({ north: 2 });
  await putSegment('stored', market);
  for (const [field, value] of [
    ['features', { country: 'DEU' }],
    ['bidderSignals', { userId: ['north'] }],
    ['features', {}],
  ]) {
    t.equal((await figures({ segment: 'stored|child', [field]: value })).expectedRevenue, 2);
    const refusal = {
      status: 400,
      body: { code: 'invalid_request', message: `${field}: found an object beside` },
    };
    for (const form of [JSON.stringify, padded]) {
      t.match(await post('/select', form({ market, [field]: value })), refusal);
      t.match(await post('/revenue', form({ market, bidders: ['north'], [field]: value })), refusal);
    }
  }
});

t.test('takes a context up to each limit and refuses one past it, in a body of any size', async (t) => {
  const { post } = await startApp(t, { demo: true });
  const named = (count, value) =>
    Object.fromEntries(Array.from({ length: count }, (_, i) => [`n${i}`, value]));
  const contexts = (over) => [
    { features: named(32 + over, 'x') },
    { bidderSignals: named(8 + over, []) },
    { features: { a: 'x'.repeat(256 + over) } },
    { features: { ['x'.repeat(256 + over)]: 'a' } },
    { bidderSignals: { ['x'.repeat(256 + over)]: [] } },
    { bidderSignals: { a: ['x'.repeat(256 + over)] } },
  ];
  const wrong = [
    { features: { a: 1 } },
    { features: ['a'] },
    { features: { '': 'a' } },
    { bidderSignals: { a: 'b' } },
  ];
  const bodies = {
    '/select': (context) => ({ capacity: 1, ...context }),
    '/revenue': (context) => ({ bidders: ['a'], ...context }),
    '/observations': (context) => ({ auctions: [{ segment: 's', invited: ['a'], bids: [], ...context }] }),
  };
  for (const [url, bodyOf] of Object.entries(bodies)) {
    for (const form of [JSON.stringify, padded]) {
      const send = (context) => post(url, form(bodyOf(context)));
      for (const context of contexts(0)) t.equal((await send(context)).status, 200);
      for (const context of [...contexts(1), ...wrong]) {
        t.match(await send(context), { status: 400, body: { message: Object.keys(context)[0] } });
      }
    }
  }
});
