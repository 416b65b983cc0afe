// Traffic that comes in runs, as from one file after another, must teach what the same traffic mixed would.
import t from 'tap';
import { compileMarket } from '#dist/market/compile.js';
import { normal, seededRandom } from '#dist/random.js';
import { select } from '#dist/selection/select.js';
import { auction, chance, learn, learnLive, near, times } from './support.js';

const ANY = 1e-9;
const country = (value) => ({ features: { country: value } });
const knownTo = (...userId) => ({ bidderSignals: { userId } });
const best = (market) => select(compileMarket(market), { capacity: 1 });

/** Log-normal bids around a median. The best reserve earns 0.7 of that from one of them. */
function noisy() {
  const random = seededRandom(1);
  return (median) => median * Math.exp(0.2 * normal(random));
}
function earnsAround(t, market, median, name) {
  const { reserve, expectedRevenue } = best(market);
  near(t, reserve / median, 0.8, 0.15, `${name}: the reserve`);
  near(t, expectedRevenue / median, 0.7, 0.15, `${name}: the forecast`);
}

t.test('a value with prices 1,000 times those so far leaves the others as they were', async (t) => {
  const bid = noisy();
  const run = (median, value) =>
    times(300, () => auction({ a: bid(median), b: bid(median) }, country(value)));
  const { market } = learn([...run(1, 'PRT'), ...run(1000, 'CHE')]);
  earnsAround(t, market('*', country('PRT')), 1, 'the first');
  earnsAround(t, market('*', country('CHE')), 1000, 'the second');
});

t.test('the same holds for one bidder’s prices', async (t) => {
  const bid = noisy();
  const run = (median, value) => times(30, () => auction({ a: bid(median), b: bid(2) }, country(value)));
  const { market } = learn([...run(1, 'PRT'), ...run(1000, 'CHE')]);
  t.strictSame(best(market('*', country('PRT'))).bidders, ['b']);
  t.strictSame(best(market('*', country('CHE'))).bidders, ['a']);
});

t.test('two outliers are not taken for a new value’s prices', async (t) => {
  const bid = noisy();
  const run = (count, median, value) => times(count, () => auction({ a: bid(median) }, country(value)));
  const { market } = learn([...run(300, 1, 'PRT'), ...run(2, 1e6, 'CHE'), ...run(10, 1, 'CHE')]);
  earnsAround(t, market('*', country('CHE')), 1, 'that value');
});

t.test('fixed prices stay exact after a run of each', async (t) => {
  const run = (price, value) => times(200, () => auction({ a: price }, country(value)));
  const { market } = learn([...run(10, 'CHE'), ...run(1, 'PRT')]);
  for (const [value, price] of Object.entries({ CHE: 10, PRT: 1 })) {
    const { reserve, expectedRevenue } = best(market('*', country(value)));
    t.equal(reserve, price);
    near(t, expectedRevenue, price, 0.02 * price, value);
  }
});

t.test('a signal that was true for a long run is learned once it is false', async (t) => {
  const { market } = learn([
    ...times(300, () => auction({ a: 5, b: 2 }, knownTo('a'))),
    ...times(300, () => auction({ a: 0, b: 2 }, knownTo())),
  ]);
  near(t, chance(market('*', knownTo('a')), 'a', ANY), 1, 0.1, 'where it is true');
  near(t, chance(market('*', knownTo()), 'a', ANY), 0, 0.15, 'where it is false');
});

t.test('an outlier that comes first and alone does not set the scale of prices', async (t) => {
  const bid = noisy();
  const auctions = times(80, (i) => auction({ a: i === 0 ? 1e6 : bid(2) }, country(i % 2 ? 'PRT' : 'CHE')));
  const { market } = learnLive(auctions, 1);
  earnsAround(t, market('*'), 2, 'without features');
  earnsAround(t, market('*', country('CHE')), 2, 'in its own country');
});

t.test('features work on tables of format 1 with a bidder that the weights never met', async (t) => {
  const old = learn([auction({ gone: 1, a: 5, b: 0 }), ...times(1200, () => auction({ a: 5, b: 3 }))]);
  const { evidence } = old.segments.get('*').tables;
  const onto = { segments: new Map([['*', { id: '*', tables: { evidence } }]]) };
  const auctions = times(600, (i) =>
    i % 2 ? auction({ a: 5, b: 0 }, country('CHE')) : auction({ a: 0, b: 3 }, country('PRT')),
  );
  const { market, model } = learn(auctions, { onto, live: true });
  t.equal(model.numberOf('gone'), -1);
  t.match(best(market('*', country('CHE'))), { bidders: ['a'], reserve: 5 });
  t.match(best(market('*', country('PRT'))), { bidders: ['b'], reserve: 3 });
});
