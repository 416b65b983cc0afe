// The examples of Bei, Gravin, Lu and Tang, "Bidder Subset Selection Problem in Auction Design".
import t from 'tap';
import { compileMarket, revenue, select } from '#dist/index.js';
import { seededRandom } from '#dist/random.js';
import { isClose } from '../support/numbers.js';
import { between, FAMILIES, geometricPrices, pick, randomMarket } from '../support/random-markets.js';

const copies = (count, bidder) => Array.from({ length: count }, (_, i) => ({ ...bidder, id: `b${i}` }));

t.test('Claim 3.1: a third identical bidder adds more than the second did', async (t) => {
  const [epsilon, steps] = [0.01, 200];
  const prices = Array.from({ length: steps }, (_, k) => 1 + (epsilon * k) / steps);
  const survival = prices.map((_, k) => (k === 0 ? 1 : (1 - k / steps) / 100));
  const market = compileMarket({ prices, bidders: copies(3, { survival }) });
  const [one, two, three] = [1, 2, 3].map((count) =>
    revenue(market, { bidders: market.bidders.slice(0, count) }),
  );

  t.strictSame([one.reserve, two.reserve, three.reserve, one.expectedRevenue], [1, 1, 1, 1]);
  t.ok(isClose(two.expectedRevenue - 1, epsilon / 3 / 100 ** 2, 0.01));
  t.ok(three.expectedRevenue - two.expectedRevenue > 1.9 * (two.expectedRevenue - one.expectedRevenue));
});

t.test('Claim 2.4: AP ≤ AR ≤ π²/6 · AP', async (t) => {
  const random = seededRandom(5);
  const ratioOf = (market) => {
    const earned = (auction) => revenue(market, { auction, bidders: [...market.bidders] }).expectedRevenue;
    return earned('anonymous-price') > 0 ? earned('second-price') / earned('anonymous-price') : 1;
  };
  const ratios = Array.from({ length: 400 }, () => {
    const family = pick(random, Object.keys(FAMILIES));
    return ratioOf(
      compileMarket(randomMarket(random, { family, bidders: between(random, 1, 30), prices: 24 })),
    );
  });
  t.ok(Math.min(...ratios) >= 1 - 1e-12 && Math.max(...ratios) <= Math.PI ** 2 / 6);

  // Many bidders who together make every posted price earn 1 come close to the limit.
  const prices = geometricPrices(2000, 1.0001, 1000);
  const survival = prices.map((price) => 1 - (1 - 1 / price) ** (1 / 500));
  const tight = ratioOf(compileMarket({ prices, bidders: copies(500, { survival }) }));
  t.ok(tight > 1.63 && tight <= Math.PI ** 2 / 6, `${tight}`);
});

t.test('Section 4.1: the integrality gap fools neither the answer nor the bound', async (t) => {
  const [w, epsilon] = [20, 0.01];
  const relaxed = 1 - Math.exp(-1) - (1 - epsilon) / w;
  const whole = epsilon - Math.exp(-w);
  t.ok(relaxed > 50 * whole);

  const market = compileMarket({
    prices: [1],
    bidders: copies(3, { survival: [1 - Math.exp(-w)], cost: 1 - epsilon }),
  });
  const answer = select(market, { auction: 'anonymous-price', method: 'fast' });
  t.equal(answer.bidders.length, 1, 'Lemma 4.2: one special bidder at most');
  t.ok(isClose(answer.expectedProfit, whole) && isClose(answer.upperBound, whole));
});

t.test('Theorem 4.2: exact decides subset sum', async (t) => {
  const random = seededRandom(6);
  for (let round = 0; round < 12; round++) {
    const numbers = Array.from({ length: 14 }, () => 2 * between(random, 10, 200));
    // An odd target cannot be met by even numbers.
    const target = numbers.filter((_, i) => i % 3 === 0).reduce((sum, number) => sum + number) + (round % 2);
    const bidders = numbers.map((number, i) => ({
      id: String(i),
      survival: [1 - Math.exp(-number / target)],
      cost: (Math.exp(-1) * number) / target,
    }));
    const request = { auction: 'anonymous-price', method: 'exact', timeLimitMs: 60_000 };
    const answer = select(compileMarket({ prices: [1], bidders }), request);
    const reachable = numbers.reduce(
      (sums, number) => new Set([...sums, ...[...sums].map((s) => s + number)]),
      new Set([0]),
    );
    const sum = answer.bidders.reduce((total, id) => total + numbers[id], 0);

    t.equal(Math.abs(sum - target), Math.min(...[...reachable].map((s) => Math.abs(s - target))));
    t.equal(answer.upperBound >= 1 - 2 / Math.E - 1e-12, round % 2 === 0);
  }
});

t.test('Theorem 4.4: second price earns ten times what any posted price does', async (t) => {
  const prices = geometricPrices(256, 2, 100_000);
  const below = (v, i) => (v >= i + 1 ? (1 - (i + 1) / v) ** (1 / i) : 0);
  const survival = prices.map((v) => 1 - Math.max(...Array.from({ length: 100 }, (_, i) => below(v, i + 1))));
  const market = compileMarket({ prices, bidders: copies(100, { survival, cost: 1 }) });

  const posted = select(market, { auction: 'anonymous-price' });
  const second = select(market, { auction: 'second-price' });
  t.ok(
    posted.expectedProfit > 0.99 && posted.upperBound < 1 + 1e-9,
    `anonymous price earns ${posted.expectedProfit}`,
  );
  t.ok(second.expectedProfit >= 10, `second price earns ${second.expectedProfit}`);
});
