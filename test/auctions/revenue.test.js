import assert from 'node:assert/strict';
import t from 'tap';
import { AUCTIONS, traitsOf } from '#dist/auctions/catalog.js';
import { compileMarket, revenue } from '#dist/index.js';
import { seededRandom } from '#dist/random.js';
import { revenueFunction } from '../support/brute-force.js';
import { expectation, merged, myersonRule, reserveRule, sequentialRule } from '../support/enumeration.js';
import { isClose } from '../support/numbers.js';
import { between, pick, randomMarket, shuffled } from '../support/random-markets.js';

const CASES = 300;

/** Small markets with ties and sure bids, from no bidder to four, and floors on, off and above the grid. */
function* smallCases(seed) {
  const random = seededRandom(seed);
  for (let i = 0; i < CASES; i++) {
    const shape = { bidders: 4, prices: between(random, 1, 9), classes: pick(random, [1, 1, 3]) };
    const market = randomMarket(random, {
      ...shape,
      family: pick(random, ['smooth', 'lumpy', 'tied', 'tied']),
    });
    const bidders = shuffled(random, market.bidders).slice(0, between(random, 0, 4));
    const price = pick(random, [0, 0.01, pick(random, market.prices), 4 * random(), 60]);
    yield { market, bidders: bidders.map(({ id }) => id), price, random };
  }
}

function assertAgrees(answer, run, context) {
  const message = JSON.stringify({ answer, run, context });
  assert.ok(isClose(answer.expectedRevenue, run.revenue), message);
  assert.ok(isClose(answer.saleProbability, run.saleProbability), message);
  assert.equal(answer.contributions.length, run.payments.length);
  run.payments.forEach((paid, i) => assert.ok(isClose(answer.contributions[i].revenue, paid), message));
}

const offersByPlace = (answer, bidders) =>
  bidders.map((id) => answer.offers.find(({ bidder }) => bidder === id));

for (const auction of AUCTIONS.filter((name) => traitsOf(name).takesReserve)) {
  t.test(`${auction}: a fixed reserve earns what running every profile earns`, async (t) => {
    for (const { market, bidders, price } of smallCases(1)) {
      const answer = revenue(compileMarket(market), { auction, bidders, reserve: price });
      assert.equal(answer.reserve, price);
      assertAgrees(answer, expectation(market, bidders, reserveRule(auction, price)), { market, bidders });
    }
    t.pass(`${CASES} markets`);
  });

  t.test(
    `${auction}: no reserve from the floor up beats the one found, and the curve shows each`,
    async (t) => {
      for (const { market, bidders, price: floor } of smallCases(2)) {
        const answer = revenue(compileMarket(market), { auction, bidders, floor, curve: true });
        const runAt = (reserve) => expectation(market, bidders, reserveRule(auction, reserve));
        assert.ok(answer.reserve >= floor);
        assertAgrees(answer, runAt(answer.reserve), { market, bidders, floor });
        assert.ok(runAt(floor).revenue <= answer.expectedRevenue + 1e-12);
        assert.deepEqual(
          answer.curve.map(({ reserve }) => reserve),
          market.prices,
        );
        for (const { reserve, expectedRevenue, saleProbability } of answer.curve) {
          const run = runAt(reserve);
          assert.ok(isClose(expectedRevenue, run.revenue) && isClose(saleProbability, run.saleProbability));
          assert.ok(reserve < floor || run.revenue <= answer.expectedRevenue + 1e-12);
        }
      }
      t.pass(`${CASES} markets`);
    },
  );
}

t.test('sequential-price: the offers earn what is claimed, and no other prices earn more', async (t) => {
  for (const { market, bidders, price: floor, random } of smallCases(3)) {
    const answer = revenue(compileMarket(market), { auction: 'sequential-price', bidders, floor });
    const offers = offersByPlace(answer, bidders);
    const run = (tried) => expectation(merged(market), bidders, sequentialRule(tried));
    assertAgrees(answer, run(offers), { market, bidders, floor });
    assert.ok(answer.offers.every(({ price }) => price >= floor));
    answer.contributions.forEach(({ revenue }, i) => assert.equal(revenue > 0, offers[i] !== undefined));

    const place = between(random, 0, bidders.length - 1);
    for (const price of market.prices.filter((p) => p >= floor && bidders.length > 0)) {
      assert.ok(run(offers.with(place, { price })).revenue <= answer.expectedRevenue + 1e-12);
    }
  }
  t.pass(`${CASES} markets`);
});

t.test(
  'myerson: running its rules with threshold payments earns the expected highest virtual value',
  async (t) => {
    for (const { market, bidders, price: floor } of smallCases(4)) {
      const request = { auction: 'myerson', bidders, floor, rules: true, curve: true };
      const answer = revenue(compileMarket(market), request);
      const offers = offersByPlace(answer, bidders);
      assertAgrees(answer, expectation(merged(market), bidders, myersonRule(offers)), {
        market,
        bidders,
        floor,
      });
      assert.ok(
        answer.offers.every(({ price, virtualValues }) => price >= floor && virtualValues[0].price === price),
      );

      const set = market.bidders.filter(({ id }) => bidders.includes(id));
      const optimalAt = (lowest) => revenueFunction(market, { auction: 'myerson', floor: lowest })(set);
      assert.ok(isClose(answer.expectedRevenue, optimalAt(floor)));
      assert.ok(answer.curve.every((point) => isClose(point.expectedRevenue, optimalAt(point.reserve))));
    }
    t.pass(`${CASES} markets`);
  },
);

t.test('tiny chances keep their relative accuracy', async (t) => {
  const bidders = ['a', 'b'].map((id) => ({ id, survival: [1e-13] }));
  const market = compileMarket({ prices: [1e6], bidders });
  const second = revenue(market, { bidders: ['a', 'b'], reserve: 0 });
  t.ok(Math.abs(second.expectedRevenue / 1e-20 - 1) < 1e-9);
  t.ok(Math.abs(second.saleProbability / 2e-13 - 1) < 1e-9);
  t.ok(Math.abs((second.contributions[0].revenue + second.contributions[1].revenue) / 1e-20 - 1) < 1e-9);
});

t.test('unknown ids earn nothing but cost what is given, and a repeated id counts once', async (t) => {
  const market = compileMarket({ bidders: [{ id: 'Known', values: [2], probabilities: [0.5], cost: 0.25 }] });
  t.strictSame(revenue(market, { bidders: ['ghost', 'KNOWN', 'known', 'Ghost'], costs: { GHOST: 0.5 } }), {
    reserve: 2,
    expectedRevenue: 1,
    cost: 0.75,
    expectedProfit: 0.25,
    saleProbability: 0.5,
    contributions: [
      { bidder: 'ghost', revenue: 0 },
      { bidder: 'KNOWN', revenue: 1 },
    ],
    unknown: ['ghost'],
  });
});
