import t from 'tap';
import { seededRandom } from '#dist/random.js';
import { simulateAuctions } from '#dist/simulation/auctions.js';
import { simulatedBidders, simulatedSegments } from '#dist/simulation/bidders.js';

const mean = (values) => values.reduce((sum, value) => sum + value, 0) / values.length;
const covariance = (xs, ys) => mean(xs.map((x, i) => x * ys[i])) - mean(xs) * mean(ys);
const near = (t, found, wanted, margin, what) =>
  t.ok(Math.abs(found - wanted) <= margin, `${what}: ${found} is within ${margin} of ${wanted}`);

function run(seed, options) {
  const random = seededRandom(seed);
  return [...simulateAuctions({ bidders: simulatedBidders(5, random), auctions: 50, random, ...options })];
}

t.test('the same seed gives the same auctions, and another seed gives others', async (t) => {
  t.strictSame(run(1), run(1));
  t.strictNotSame(run(1), run(2));
  t.equal(run(1).length, 50);
});

t.test('without a shock, a bidder bids at its rate and with its lognormal prices', async (t) => {
  const bidders = [{ id: 'a', bidRate: 0.3, mu: 0.5, sigma: 0.8 }];
  const auctions = run(1, { bidders, auctions: 40_000 });
  const logs = auctions.flatMap(({ bids }) => bids.map(({ price }) => Math.log(price)));
  near(t, logs.length / auctions.length, 0.3, 0.01, 'bid rate');
  near(t, mean(logs), 0.5, 0.03, 'mu');
  near(t, Math.sqrt(covariance(logs, logs)), 0.8, 0.03, 'sigma');
});

t.test('the shock is shared: its variance is the covariance of log bids', async (t) => {
  // A rate far above 1 makes both bid always, so that no bid is selected by the shock.
  const bidders = ['a', 'b'].map((id) => ({ id, bidRate: 1e9, mu: 2, sigma: 0.5 }));
  for (const shock of [0, 0.7, 1.2]) {
    const auctions = run(2, { bidders, shock, auctions: 20_000 });
    const [a, b] = [0, 1].map((i) => auctions.map(({ bids }) => Math.log(bids[i].price)));
    near(t, covariance(a, b), shock ** 2, 0.05, `shock ${shock}`);
  }
});

t.test('the shock lifts bid rates together', async (t) => {
  const bidders = ['a', 'b'].map((id) => ({ id, bidRate: 0.1, mu: 0, sigma: 0.5 }));
  const auctions = run(3, { bidders, shock: 1.2, auctions: 100_000 });
  const both = mean(auctions.map(({ bids }) => Number(bids.length === 2)));
  near(t, both, 0.01 * Math.exp(1.2 ** 2 / 2), 0.002, 'share of auctions with both bids');
});

t.test('segments get traffic by their weight, and habits of their own', async (t) => {
  const random = seededRandom(4);
  const segments = simulatedSegments(['banner', 'video'], simulatedBidders(3, random), random);
  const auctions = [...simulateAuctions({ segments, auctions: 20_000, random })];
  near(t, mean(auctions.map(({ segment }) => Number(segment === 'banner'))), 2 / 3, 0.015, 'banner share');
  t.strictSame(auctions[0].invited, ['dsp-01', 'dsp-02', 'dsp-03']);
  t.not(segments[0].bidders[0].mu, segments[1].bidders[0].mu);
});
