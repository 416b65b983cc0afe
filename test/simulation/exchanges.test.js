import t from 'tap';
import { compileMarket, revenue } from '#dist/index.js';
import { seededRandom } from '#dist/random.js';
import { EXCHANGES } from '#dist/simulation/exchanges/catalog.js';
import { auctionOf } from '#dist/simulation/exchanges/demand.js';
import { observedAuctions } from '#dist/simulation/exchanges/exchange.js';

const mean = (values) => values.reduce((sum, value) => sum + value, 0) / values.length;
const logOf = (name, auctions, options) => [
  ...observedAuctions(EXCHANGES[name](options), auctions, seededRandom(5)),
];

/** Holds what `draws` of bids pay under each format and reserve to what the true market expects. */
function agrees(t, trueMarket, draws, bidders, reserves) {
  for (const reserve of reserves) {
    const market = compileMarket(trueMarket({ bidders, reserve }));
    const tops = draws.map((bids) =>
      bids
        .filter(({ bidder, price }) => price >= reserve && bidders.includes(bidder))
        .map(({ price }) => price)
        .sort((a, b) => b - a),
    );
    const payments = {
      'first-price': tops.map(([top = 0]) => top),
      'second-price': tops.map(([top, second = reserve]) => (top ? second : 0)),
    };
    for (const [auction, paid] of Object.entries(payments)) {
      const { expectedRevenue } = revenue(market, { auction, bidders, reserve });
      const margin = 4 * Math.sqrt(mean(paid.map((each) => (each - expectedRevenue) ** 2)) / paid.length);
      t.ok(
        Math.abs(mean(paid) - expectedRevenue) <= margin,
        `${auction} at ${reserve}: paid ${mean(paid)}, within ${margin} of ${expectedRevenue}`,
      );
    }
  }
}

for (const name of Object.keys(EXCHANGES)) {
  t.test(`${name}: the same seed gives the same auctions, and another seed gives others`, async (t) => {
    t.strictSame(logOf(name, 20, { seed: 2 }), logOf(name, 20, { seed: 2 }));
    t.strictNotSame(logOf(name, 20, { seed: 2 }), logOf(name, 20, { seed: 3 }));
  });
}

t.test('bids follow the true market, at and beside a price point', async (t) => {
  const demands = [
    { id: 'plain', rate: 0, price: 0, sigma: 0.4 },
    { id: 'heavy', rate: -1, price: 0.2, sigma: 0.6, hasHeavyTail: true },
    { id: 'fixed', rate: 0.5, price: 0.3, sigma: 0.5, pricePoints: [1, 1.5, 4] },
    { id: 'left out', rate: 2, price: 2, sigma: 0.5 },
  ];
  const random = seededRandom(1);
  const draws = Array.from({ length: 60_000 }, () => auctionOf(demands, random).bids);
  const { trueMarket } = auctionOf(demands, random);
  agrees(t, trueMarket, draws, ['plain', 'heavy', 'fixed'], [0, 1.5, 1.501]);
  agrees(t, trueMarket, draws, ['heavy'], [6]);
  agrees(t, () => trueMarket(), draws, ['plain', 'heavy', 'fixed'], [0]);
});

t.test('lumpy bids follow the true market of their segment', async (t) => {
  const exchange = EXCHANGES.lumpy();
  const random = seededRandom(1);
  const requests = Array.from({ length: 30_000 }, () => exchange.next(random, 0));
  const own = requests.filter(({ segment }) => segment === requests[0].segment);
  t.equal(new Set(requests.map(({ segment }) => segment)).size, 20);
  agrees(
    t,
    own[0].trueMarket,
    own.map(({ bids }) => bids),
    exchange.bidders.slice(0, 4),
    [0, 1],
  );
});

t.test('on the long tail', async (t) => {
  const auctions = logOf('long-tail', 4_000);
  const cells = auctions.flatMap(({ segment, features, bidderSignals, invited, bids }) =>
    invited.map((id) => ({
      id,
      media: segment.split('|')[0],
      country: features.country,
      knows: bidderSignals.userId.includes(id),
      bids: Number(bids.some(({ bidder }) => bidder === id)),
    })),
  );
  const rateOf = (some) => mean(some.map(({ bids }) => bids));
  t.equal(rateOf(cells).toFixed(2), '0.07', 'the mean bid rate');
  const [known, unknown] = [true, false].map((knows) => rateOf(cells.filter((cell) => cell.knows === knows)));
  t.ok(known > 1.4 * unknown, 'a bidder that knows the user bids more often');

  const bought = new Set(cells.filter(({ country, bids }) => country === 'USA' && bids).map(({ id }) => id));
  t.ok(bought.size >= 35 && bought.size <= 52, `${bought.size} of 60 bidders buy the largest country`);
  const sites = auctions.map(({ segment }) => segment.split('|')[1]);
  t.equal(mean(sites.map((site) => Number(site === 'site-1.example'))).toFixed(1), '0.1', 'the largest site');
  t.ok(new Set(sites).size > 1_000, 'most sites are thin');
});

t.test('only the awkward exchange has price points, and budgets that run out', async (t) => {
  const habitsOf = (name) => {
    const exchange = EXCHANGES[name]({ sites: 50 });
    const random = seededRandom(1);
    const byTime = [0, 0.25, 0.5, 0.75].map((time) =>
      Array.from({ length: 1_500 }, () => exchange.next(random, time).bids).flat(),
    );
    const prices = exchange.bidders.map((id) =>
      byTime.map((bids) => bids.filter(({ bidder }) => bidder === id).map(({ price }) => price)),
    );
    const busy = prices.filter((lists) => lists.some(({ length }) => length > 30));
    return {
      fixed: busy.filter((lists) => new Set(lists.flat()).size <= 3).length,
      spent: busy.filter((lists) => lists.some(({ length }) => length === 0)).length,
    };
  };
  t.strictSame(habitsOf('long-tail'), { fixed: 0, spent: 0 });
  const { fixed, spent } = habitsOf('awkward');
  t.ok(fixed >= 8 && spent >= 8, `${fixed} bidders have price points, and ${spent} run out`);
});
