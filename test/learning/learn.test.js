import t from 'tap';
import { bidLogOf } from '#dist/learning/input/observed-log.js';
import { segmentsOf } from '#dist/learning/estimator.js';
import { normal, seededRandom } from '#dist/random.js';
import { simulateAuctions } from '#dist/simulation/auctions.js';
import { simulatedBidders } from '#dist/simulation/bidders.js';
import { auction, chance, learn, marketOf, near, times } from './support.js';

function simulated(auctions, shock, bidders = 12) {
  const random = seededRandom(3);
  return [...simulateAuctions({ bidders: simulatedBidders(bidders, random), auctions, shock, random })];
}

t.test('a bidder that always bids 2 is learned as just that', async (t) => {
  for (const count of [1, 3, 500]) {
    t.strictSame(marketOf(times(count, () => auction({ a: 2, b: 0 }))), {
      prices: [2],
      bidders: [
        { id: 'a', survival: [1] },
        { id: 'b', survival: [0] },
      ],
    });
  }
});

t.test('every ancestor is learned, once whatever its letter case', async (t) => {
  const auctions = ['Banner|x|1', 'banner|y', 'video'].map((segment) => auction({ a: 1 }, { segment }));
  const ids = ['*', 'Banner', 'Banner|x', 'Banner|x|1', 'banner|y', 'video'];
  t.strictSame(segmentsOf(bidLogOf(auctions)), ids);
  t.strictSame(
    [...learn(auctions).segments.values()].map(({ id, traffic }) => [id, traffic.auctions]),
    ids.map((id, index) => [id, [3, 2, 1, 1, 1, 1][index]]),
  );
  t.equal(learn([]).segments.size, 0);
});

t.test('not being invited is no evidence', async (t) => {
  const market = marketOf(times(1000, (i) => auction(i % 10 ? { a: 1 } : { a: 1, seldom: 3 })));
  near(t, chance(market, 'seldom', 3), 1, 0.01, 'bid rate');
});

t.test('in a log of bids only, a bidder was invited wherever its own segment ran', async (t) => {
  const auctions = [
    ...times(400, (i) => auction(i % 4 ? { a: 1 } : { b: 1 }, { segment: 'x' })),
    ...times(400, () => auction({ c: 1 }, { segment: 'y' })),
  ];
  const learned = learn(auctions, { asked: 'everyone' });
  for (const key of ['x', '*']) near(t, chance(learned.market(key), 'b', 1), 0.25, 0.01, key);
  near(t, chance(learned.market('*'), 'c', 1), 1, 0.01, 'c at the root');
});

t.test('a no-bid under a floor says only that the value was under it', async (t) => {
  for (const [name, floorOf] of [
    ['one floor', (random) => (random() < 0.8 ? 3 : 0)],
    ['any floor', (random) => Math.max(0, 5 * random() - 1)],
  ]) {
    const random = seededRandom(1);
    const market = marketOf(
      times(12_000, () => {
        const [floor, value] = [floorOf(random), random() < 0.8 ? 4 * random() : 0];
        return auction({ a: value >= floor ? value : 0 }, { floor });
      }),
    );
    const errors = market.prices.map((price) => Math.abs(chance(market, 'a', price) - 0.8 * (1 - price / 4)));
    near(t, Math.max(...errors), 0, 0.035, name);
  }
});

t.test(
  'bids reported from under the floor count, and their bidder’s no-bids hold at every price',
  async (t) => {
    const market = marketOf(times(1000, (i) => auction({ a: i % 5 ? 0 : 0.5 }, { floor: 1 })));
    near(t, chance(market, 'a', 0.5), 0.2, 0.01, 'bid rate');
  },
);

t.test('the grid fits any scale of price, and holds popular prices exactly', async (t) => {
  for (const scale of [1e-7, 1, 1e9]) {
    const random = seededRandom(2);
    const popular = 1.234567 * scale;
    const bids = times(6000, (i) => (i % 50 ? scale * Math.exp(0.8 * normal(random)) : popular));
    const { prices } = marketOf(bids.map((a) => auction({ a })));
    t.ok(prices.includes(popular));
    near(t, prices.length, 64, 8, 'prices');
    const total = (values) => values.reduce((sum, value) => sum + value);
    const kept = total(bids.map((bid) => prices.findLast((price) => price <= bid))) / total(bids);
    near(t, kept, 1, 0.04, 'value left after rounding down');
  }
});

t.test('an outlier bid counts as the highest ordinary one', async (t) => {
  for (const count of [5, 40, 3000, 30_000]) {
    for (const [at, bidder] of [
      [0, 'a'],
      [count - 1, 'a'],
      [count - 1, 'stranger'],
    ]) {
      const auctions = times(count, (i) =>
        auction(
          { a: 1 + (i % 7) / 50, b: 0.9, ...(i === at && { [bidder]: 10_000 }) },
          { segment: `s${i % 2}` },
        ),
      );
      const learned = learn(auctions);
      const highest = [...learned.segments.keys()].map((id) => learned.market(id).prices.at(-1));
      near(t, Math.max(...highest), 1, 0.13, `highest price of ${count} auctions`);
    }
  }
});

t.test('a bid may be an outlier for its bidder alone', async (t) => {
  const market = marketOf(times(200, (i) => auction({ rich: 500, poor: i === 100 ? 500 : 1 })));
  t.equal(chance(market, 'poor', 500), 0);
  t.equal(chance(market, 'rich', 500), 1);
});

t.test('a bidder that bids high seldom, but again and again, counts in full', async (t) => {
  const market = marketOf(times(2000, (i) => auction({ a: 1, whale: i % 400 === 200 ? 900 + i / 10 : 0 })));
  near(t, chance(market, 'whale', 900), 1 / 400, 1e-4, 'its rate');
});

t.test('independent bids get one class, and correlated bids more', async (t) => {
  t.equal(marketOf(simulated(4000, 0)).classes, undefined);
  const auctions = simulated(4000, 1.2);
  const market = marketOf(auctions);
  t.ok(market.classes.length >= 3 && market.classes.length <= 8);

  const price = market.prices.find((step) => step >= 3);
  const ids = market.bidders.map(({ id }) => id);
  const pairs = ids.flatMap((one, index) => ids.slice(0, index).map((other) => [one, other]));
  const expected = pairs.reduce((sum, pair) => sum + chance(market, pair, price), 0);
  const seen = auctions
    .map(({ bids }) => bids.filter((bid) => bid.price >= price).length)
    .reduce((sum, high) => sum + (high * (high - 1)) / 2, 0);
  near(t, expected / (seen / auctions.length), 1, 0.1, 'pairs of high bids, forecast over counted');
});

t.test('classes also tell apart groups that never bid together', async (t) => {
  const random = seededRandom(4);
  const market = marketOf(
    times(600, () => auction(random() < 0.5 ? { a: 1, b: 1, c: 0, d: 0 } : { a: 0, b: 0, c: 1, d: 1 })),
  );
  near(t, chance(market, ['a', 'b'], 1), 0.5, 0.06, 'together');
  near(t, chance(market, ['a', 'c'], 1), 0, 0.03, 'apart');
});

t.test('the same log gives the same bytes', async (t) => {
  const [one, other] = times(2, () => learn(simulated(1500, 1)));
  t.strictSame([one.records, one.segments], [other.records, other.segments]);
});

t.test('a thin segment borrows from its parent', async (t) => {
  const big = times(1000, (i) => auction({ a: i % 2 ? 4 : 0, b: 1 }, { segment: 'p|big' }));
  const thin = (count, prices) => times(count, () => auction(prices, { segment: 'p|thin' }));
  const marketWith = (auctions, options) => learn([...big, ...auctions], options).market('p|thin');

  // Two no-bids take a rate of 0.5 to 0.25 under a flat prior, and leave it at 0.5 under a certain one.
  near(t, chance(marketWith(thin(2, { a: 0, b: 1 })), 'a', 4), 0.375, 0.1, 'a bidder invited twice');
  near(t, chance(marketWith(thin(5, { b: 1 })), 'a', 4), 0.5, 0.1, 'a bidder never invited');
  t.equal(chance(marketWith(thin(150, { a: 0, b: 1 })), 'a', 4), 0, 'but not once it knows better');
  near(t, chance(marketWith(thin(40, { b: 1 }), { asked: 'everyone' }), 'a', 4), 0, 0.01, 'or absence shows');
  near(t, chance(marketWith(thin(12, { a: 0.01, b: 0.01 })), 'a', 4), 0, 1e-3, 'or its prices differ');
});

t.test('a thin segment takes its parent’s classes', async (t) => {
  const auctions = simulated(3000, 1.2).map((one, i) => ({ ...one, segment: i % 200 ? 'big' : 'thin' }));
  t.ok(learn(auctions).market('thin').classes.length > 1);
});

t.test('a bidder seldom invited in a large segment borrows too', async (t) => {
  const auctions = times(2000, (i) =>
    i % 2
      ? auction({ a: 1, b: i % 4 === 1 ? 2 : 0 }, { segment: 'x' })
      : auction(i === 0 ? { a: 1, b: 0 } : { a: 1 }, { segment: 'y' }),
  );
  near(t, chance(learn(auctions).market('y'), 'b', 2), 0.45, 0.03, 'its rate');
});
