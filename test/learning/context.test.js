import t from 'tap';
import { compileMarket } from '#dist/market/compile.js';
import { normal, seededRandom } from '#dist/random.js';
import { revenue } from '#dist/selection/revenue.js';
import { select } from '#dist/selection/select.js';
import { auction, chance, learn, learnLive, near, times } from './support.js';

const ANY = 1e-9;
const meanBid = (market, id) =>
  revenue(compileMarket(market), { auction: 'first-price', bidders: [id] }).expectedRevenue;
const logNormalMean = (median, sigma) => median * Math.exp(sigma ** 2 / 2);

/** `north` buys DEU and `south` USA, at twice the price on phones. `east` bids far more often when it knows the user. */
function traffic(count, { seed = 1, floorOf = () => 0 } = {}) {
  const random = seededRandom(seed);
  return times(count, () => {
    const [country, device] = [random() < 0.7 ? 'DEU' : 'USA', random() < 0.5 ? 'phone' : 'tv'];
    const [knows, floor] = [random() < 0.3, floorOf(random)];
    const bid = (rate) => {
      const value = random() < rate ? (device === 'phone' ? 2 : 1) * Math.exp(0.5 * normal(random)) : 0;
      return value >= floor ? value : 0;
    };
    const [north, south] = country === 'DEU' ? [0.6, 0.02] : [0.02, 0.6];
    return auction(
      { north: bid(north), south: bid(south), east: bid(knows ? 0.7 : 0.1) },
      {
        segment: 's',
        floor,
        features: { country, device },
        bidderSignals: { userId: knows ? ['east'] : [] },
      },
    );
  });
}
const contextOf = (country, device, userId) => ({ features: { country, device }, bidderSignals: { userId } });
const learned = learn(traffic(6000));

t.test('features and signals move each bidder’s rate and price', async (t) => {
  const german = learned.market('s', contextOf('DEU', 'phone', ['east']));
  const american = learned.market('s', contextOf('USA', 'tv', []));
  for (const [market, rates, median] of [
    [german, { north: 0.6, south: 0.02, east: 0.7 }, 2],
    [american, { north: 0.02, south: 0.6, east: 0.1 }, 1],
  ]) {
    for (const [id, rate] of Object.entries(rates)) {
      near(t, chance(market, id, ANY), rate, 0.06, `the rate of ${id}`);
      near(t, meanBid(market, id), rate * logNormalMean(median, 0.5), 0.07 * median, `the mean bid of ${id}`);
    }
  }
});

t.test('what is missing counts as the usual mix', async (t) => {
  const market = learned.market('s', { features: { device: 'tv' } });
  near(t, chance(market, 'north', ANY), 0.7 * 0.6 + 0.3 * 0.02, 0.06, 'without a country');
  near(t, chance(market, 'east', ANY), 0.3 * 0.7 + 0.7 * 0.1, 0.06, 'without the signal');
  near(t, chance(learned.market('s'), 'south', ANY), 0.7 * 0.02 + 0.3 * 0.6, 0.02, 'without any context');
});

t.test('spelling, order, and what was never seen change nothing', async (t) => {
  const market = learned.market('s', contextOf('DEU', 'phone', ['east']));
  const features = { site: 'new', DEVICE: 'Phone', Country: 'deu', blank: '' };
  t.strictSame(
    learned.market('S', { features, bidderSignals: { other: [], USERID: ['who', 'East'] } }),
    market,
  );
  t.strictSame(learned.market('s', { features: { country: 'FRA' } }), learned.market('s'));
  const respelt = traffic(6000).map(({ features: { country, device }, ...rest }) => ({
    ...rest,
    features: { DEVICE: device, Country: country.toLowerCase() },
  }));
  t.strictSame(learn(respelt).market('s', contextOf('DEU', 'phone', ['east'])), market);
});

t.test('the weights are the same from one file and from many batches', async (t) => {
  const rowsOf = ({ records }) => new Map([...records].filter(([name]) => name.startsWith('row-')));
  const auctions = traffic(3000);
  const batches = learnLive(auctions.slice(1500), 130, learn(auctions.slice(0, 1500)));
  t.strictSame(rowsOf(batches), rowsOf(learn(auctions)));
});

t.test('features that start late build on what was known', async (t) => {
  const before = learn(traffic(3000).map(({ segment, invited, bids }) => ({ segment, invited, bids })));
  const [soon, later] = [3, 1500].map((count) =>
    learn(traffic(count, { seed: 2 }), { onto: before, live: true }),
  );
  const request = contextOf('USA', 'tv', []);
  near(t, meanBid(soon.market('s', request), 'east'), meanBid(before.market('s'), 'east'), 0.3, 'at first');
  near(t, chance(later.market('s', request), 'south', ANY), 0.6, 0.08, 'later');
});

t.test('bids hidden by floors are learned, where the floor depends on the context too', async (t) => {
  const hidden = learn(traffic(12_000, { floorOf: (random) => (random() < 0.1 ? 0 : 1 + 1.5 * random()) }));
  for (const [device, median] of [
    ['phone', 2],
    ['tv', 1],
  ]) {
    const market = hidden.market('s', contextOf('DEU', device, []));
    near(t, meanBid(market, 'north') / (0.6 * logNormalMean(median, 0.5)), 1, 0.15, device);
    near(t, chance(market, 'north', median), 0.3, 0.05, 'the chance of a bid over the median');
  }
});

t.test('a bidder that is invited only where it is strong is not thought strong elsewhere', async (t) => {
  const auctions = traffic(8000).map((one, i) =>
    one.features.country === 'USA' || i % 20 === 0
      ? one
      : { ...one, invited: ['north', 'east'], bids: one.bids.filter(({ bidder }) => bidder !== 'south') },
  );
  const { market } = learn(auctions);
  near(t, chance(market('s', contextOf('USA', 'tv', [])), 'south', ANY), 0.6, 0.06, 'where it is invited');
  near(t, chance(market('s', contextOf('DEU', 'tv', [])), 'south', ANY), 0.02, 0.03, 'elsewhere');
});

t.test('price points stay exact under features, and in thin descendants', async (t) => {
  const random = seededRandom(3);
  const auctions = times(2000, (i) => {
    const isRich = random() < 0.5;
    const features = { country: isRich ? 'CHE' : 'PRT' };
    return auction(
      { a: isRich ? 5 : 1, b: random() < 0.5 ? 0.75 : 0 },
      { segment: `p|${i % 400}`, features },
    );
  });
  const { market } = learn(auctions);
  for (const [country, price] of [
    ['CHE', 5],
    ['PRT', 1],
  ]) {
    const answer = select(compileMarket(market('p|7', { features: { country } })), { capacity: 1 });
    t.match(answer, { bidders: ['a'], reserve: price });
    near(t, answer.expectedRevenue, price, 0.03 * price, country);
  }
});

t.test('a site is known under a new medium from what it showed under another', async (t) => {
  const random = seededRandom(4);
  const auctions = times(4000, (i) => {
    const site = i % 40;
    const medium = site > 0 && random() < 0.5 ? 'video' : 'banner';
    const value = (site % 2 ? 1 : 4) * Math.exp(0.4 * normal(random));
    return auction(
      { a: value, b: random() < 0.5 ? value * Math.exp(0.4 * normal(random)) : 0 },
      { segment: `${medium}|${site}` },
    );
  });
  near(t, meanBid(learn(auctions).market('video|0'), 'a') / logNormalMean(4, 0.4), 1, 0.2, 'its price');
});

t.test('on thin evidence the reserve keeps most of what the best one earns', async (t) => {
  const ids = times(30, (i) => `b${i}`);
  const draw = (random) => {
    const shock = normal(random);
    return ids.map(() => (random() < 0.2 ? Math.exp(shock + 0.3 * normal(random)) : 0));
  };
  const fresh = seededRandom(99);
  const tops = times(4000, () => draw(fresh).sort((one, other) => other - one));
  const earned = (reserve) =>
    tops.reduce((sum, [top, second]) => sum + (top >= reserve ? Math.max(second, reserve) : 0), 0);
  const best = Math.max(...times(30, (k) => earned(k / 20)));
  const shares = times(12, (seed) => {
    const random = seededRandom(seed);
    const log = times(40, () => auction(Object.fromEntries(draw(random).map((price, i) => [ids[i], price]))));
    return earned(select(compileMarket(learn(log).market()), {}).reserve) / best;
  });
  t.ok(Math.min(...shares) > 0.9, `the worst of 12 logs of 40 auctions: ${Math.min(...shares)}`);
});

t.test('an outlier hardly moves a market of the shared shape', async (t) => {
  const auctions = traffic(600);
  const request = contextOf('DEU', 'tv', []);
  const odd = auction({ north: 1e6, south: 0, east: 0 }, { segment: 's', ...request });
  const [plain, moved] = [auctions, [...auctions, odd]].map((log) =>
    meanBid(learn(log).market('s', request), 'north'),
  );
  near(t, moved / plain, 1, 0.1, 'the mean bid');
});

t.test('the weights follow a lasting change of prices', async (t) => {
  const scaled = traffic(6000, { seed: 5 }).map((one) => ({
    ...one,
    bids: one.bids.map(({ bidder, price }) => ({ bidder, price: price / 10 })),
  }));
  const market = learnLive(scaled, 1000, learned).market('s', contextOf('DEU', 'tv', []));
  near(t, meanBid(market, 'north') / (0.06 * logNormalMean(1, 0.5)), 1, 0.25, 'the mean bid');
});
