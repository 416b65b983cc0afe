import t from 'tap';
import { bidLogOf } from '#dist/learning/input/observed-log.js';
import { normal, seededRandom } from '#dist/random.js';
import { replay } from '#dist/replay/replay.js';
import { BidderValues } from '#dist/replay/policies/bidder-values.js';
import { auction, bidsOnly, byPolicy, choicesIn, close, simulated } from '../logs.js';

function drawn(count, make) {
  const random = seededRandom(3);
  return Array.from({ length: count }, () => make(random));
}

/** One of two bidders bids 4, as `tell` gives away. */
const eitherOf = (tell) =>
  drawn(400, (random) => {
    const keen = random() < 0.5 ? 'a' : 'b';
    return auction({ a: 0, b: 0, [keen]: 4 }, tell(keen, random));
  });

const TELLS = {
  feature: (keen) => ({ features: { country: keen } }),
  signal: (keen) => ({ bidderSignals: { userId: [keen] } }),
  'level of a segment that never repeats': (keen, random) => ({ segment: `${keen}|${random()}` }),
};
for (const [kind, tell] of Object.entries(TELLS)) {
  t.test(`it learns whom to call from a ${kind}`, async (t) => {
    t.equal(byPolicy(replay(bidLogOf(eitherOf(tell)), { capacities: [1] }))['top-context'].revenue, 4);
  });
}

t.test('it takes no signal from a log of bids only, where that would say who bid', async (t) => {
  const auctions = eitherOf(TELLS.signal).map((each) => ({
    ...each,
    bids: each.bids.filter(({ price }) => price),
  }));
  t.ok(byPolicy(replay(bidsOnly(auctions), { capacities: [1] }))['top-context'].fillRate < 0.6);
});

t.test('it forecasts each rate and mean bid, in a context that it has never seen whole', async (t) => {
  const truth = ({ device, country }) => ({
    rate: device === 'tv' ? 0.6 : 0.1,
    price: (device === 'tv' ? 2000 : 1000) * (country === 'rich' ? 3 : 1),
  });
  const seen = [
    { device: 'tv', country: 'poor' },
    { device: 'phone', country: 'poor' },
    { device: 'phone', country: 'rich' },
  ];
  const unseen = { device: 'tv', country: 'rich' };
  const auctions = drawn(9000, (random) => {
    const features = seen[Math.floor(random() * 3)];
    const { rate, price } = truth(features);
    return auction({ a: random() < rate ? price * Math.exp(0.6 * normal(random) - 0.18) : 0 }, { features });
  });
  const values = new BidderValues(bidLogOf([...auctions, auction({ a: 0 }, { features: unseen })]));
  auctions.forEach((_, index) => values.learn(index, [0]));
  values.predict(auctions.length, [0]);
  close(t, values.rates[0], truth(unseen).rate, 'rate', 0.1);
  close(t, values.prices[0], truth(unseen).price, 'price', 0.15);
});

t.test('it judges each bidder alone, so it calls two that always bid together', async (t) => {
  const log = bidsOnly(drawn(600, (random) => auction(random() < 0.6 ? { a: 5, twin: 5 } : { other: 4 })));
  const choices = choicesIn(log, { capacities: [2], auction: 'first-price' });
  t.match(choices['top-context'].at(-1), { bidders: ['a', 'twin'], reserve: 0 });
});

t.test('its floor follows the context', async (t) => {
  const auctions = drawn(1000, (random) => {
    const price = random() < 0.5 ? 1 : 3;
    return auction({ a: price }, { features: { tier: `${price}` } });
  });
  const rows = byPolicy(replay(bidLogOf(auctions), { capacities: [1] }));
  t.ok(rows['top-context'].revenue > 1.8, `${rows['top-context'].revenue} of about 2`);
  t.ok(rows['top-mean-floor'].revenue < 1.6);
});

t.test('without context it keeps up with top-mean-floor', async (t) => {
  const log = bidsOnly(simulated({ bidders: 20, auctions: 6000, segments: ['x', 'y'] }));
  const rows = byPolicy(replay(log, { capacities: [4] }));
  close(t, rows['top-context'].revenue / rows['top-mean-floor'].revenue, 1, 'ratio', 0.03);
});
