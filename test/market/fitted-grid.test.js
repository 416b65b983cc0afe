import t from 'tap';
import { compileMarket, revenue } from '#dist/index.js';
import { normalTail } from '#dist/market/normal.js';
import { normal, seededRandom } from '#dist/random.js';
import { geometricPrices } from '../support/random-markets.js';

const named = (forms) => forms.map((form, i) => ({ id: `b${i}`, ...form }));

function survivalAt({ lognormal, uniform, exponential, samples, bidRate = 1 }, v) {
  if (lognormal) return bidRate * normalTail((Math.log(v) - lognormal.mu) / lognormal.sigma);
  if (uniform) return Math.max(0, Math.min(1, (uniform.max - v) / (uniform.max - uniform.min)));
  return exponential
    ? Math.exp(-v / exponential.mean)
    : samples.filter((bid) => bid >= v).length / samples.length;
}

/** Revenue with no grid, by integrating over prices 0.15% apart. */
function ungridded(bidders) {
  const prices = geometricPrices(20_000, 1e-6, 1e7);
  const best = { first: 0, plain: 0, second: 0, posted: 0 };
  for (let k = prices.length - 1; k > 0; k--) {
    let [none, one] = [1, 0];
    for (const bidder of bidders) {
      const s = survivalAt(bidder, prices[k]);
      [none, one] = [none * (1 - s), one * (1 - s) + none * s];
    }
    best.posted = Math.max(best.posted, prices[k] * (1 - none));
    best.second = Math.max(best.second, prices[k] * (1 - none) + best.plain);
    best.first += (prices[k] - prices[k - 1]) * (1 - none);
    best.plain += (prices[k] - prices[k - 1]) * (1 - none - one);
  }
  return best;
}

const REQUESTS = {
  first: { auction: 'first-price' },
  plain: { reserve: 0 },
  second: {},
  posted: { auction: 'anonymous-price' },
};

const random = seededRandom(3);
const lognormals = (count, spread, sigma) =>
  Array.from({ length: count }, () => ({
    lognormal: { mu: spread * normal(random), sigma },
    bidRate: 0.1 + 0.9 * random(),
  }));
const MARKETS = {
  uniform: [{ uniform: { min: 0, max: 1 } }, { uniform: { min: 0, max: 1 } }],
  narrow: [{ uniform: { min: 10, max: 10.5 } }, { lognormal: { mu: 2.3, sigma: 0.01 } }],
  exponential: [
    { exponential: { mean: 0.002 } },
    { exponential: { mean: 0.003 } },
    { exponential: { mean: 40 } },
  ],
  'heavy tails': lognormals(6, 1, 1.5),
  'many bidders': lognormals(2000, 0.5, 0.6),
  samples: [1, 2, 3].map((scale) => ({
    samples: Array.from({ length: 900 }, () => scale * Math.exp(normal(random))),
  })),
  mixed: [{ samples: [1.5, 1.5, 3] }, { exponential: { mean: 1 } }, { uniform: { min: 0.5, max: 2 } }],
};

for (const [name, forms] of Object.entries(MARKETS)) {
  t.test(`a fitted grid loses under 1% of revenue: ${name}`, async (t) => {
    const bidders = named(forms);
    const market = compileMarket({ bidders });
    for (const set of [bidders.slice(0, 1), bidders.slice(0, 2), bidders.slice(0, 100)]) {
      for (const [kind, wanted] of Object.entries(ungridded(set))) {
        if (kind === 'plain' && set.length === 1) continue;
        const share =
          revenue(market, { ...REQUESTS[kind], bidders: set.map(({ id }) => id) }).expectedRevenue / wanted;
        t.ok(
          share > 0.99 && share < 1.002,
          `${kind}, ${set.length} bidders: ${share.toFixed(4)} on ${market.prices.length} prices`,
        );
      }
    }
  });
}

t.test('a cluster of bids far above the rest, however narrow, keeps its revenue', async (t) => {
  for (let i = 0; i < 200; i++) {
    const [min, width] = [1.1 + 20 * random(), 10 ** (-6 + 5.5 * random())];
    const between = (low, high) =>
      i % 2 ? { uniform: { min: low, max: high } } : { samples: geometricPrices(400, low, high) };
    const bidders = named([between(min, min * (1 + width)), between(0.5, 1)].slice(0, i % 5 ? 2 : 1));
    const { expectedRevenue } = revenue(compileMarket({ bidders }), { bidders: ['b0', 'b1'] });
    t.ok(expectedRevenue > 0.99 * min && expectedRevenue < (1 + width) * min, `${expectedRevenue} of ${min}`);
  }
});

t.test('up to 256 distinct values are the grid', async (t) => {
  const values = Array.from({ length: 256 }, (_, i) => 1 + i / 1e6);
  const bidders = named([
    { samples: [0, ...values.slice(100)] },
    { values: values.slice(0, 101), probabilities: Array(101).fill(0.001) },
  ]);
  t.strictSame(compileMarket({ bidders }).prices, values);
});

t.test('extreme distributions still give a rising, finite grid', async (t) => {
  const extremes = [
    { lognormal: { mu: 50, sigma: 50 } },
    { lognormal: { mu: 50, sigma: 1e-9 } },
    { lognormal: { mu: -50, sigma: 1e-300 } },
    { exponential: { mean: 5e-324 } },
    { uniform: { min: 0, max: 1e15 } },
    { uniform: { min: 1, max: 1 + 1e-15 } },
  ];
  for (const forms of [...extremes.map((form) => [form]), extremes]) {
    const market = compileMarket({ bidders: named(forms) });
    t.ok(
      market.prices.length <= 2048 && market.prices.every((price, k) => price > (market.prices[k - 1] ?? 0)),
    );
    t.ok(Number.isFinite(revenue(market, { bidders: [...market.bidders] }).expectedRevenue));
  }
});
