// Large sets take shortcuts that the small markets of brute force never reach, so they are held to `exact`.
import t from 'tap';
import { compileMarket, select } from '#dist/index.js';
import { seededRandom } from '#dist/random.js';
import { AUCTIONS } from '#dist/selection/schema.js';
import { mean } from '../support/numbers.js';
import {
  between,
  FAMILIES,
  pick,
  randomCosts,
  randomMarket,
  randomRequest,
} from '../support/random-markets.js';
import { TARGETS } from '../support/shares.js';

const SHAPES = [
  { name: 'a large set', bidders: 16, capacity: 12, prices: 32, count: 24 },
  { name: 'a large pool', bidders: 150, capacity: 2, prices: 24, count: 12 },
];

for (const auction of AUCTIONS) {
  for (const { name, capacity, count, ...shape } of SHAPES) {
    t.test(`${auction}: ${name}`, async (t) => {
      const random = seededRandom(11);
      for (const [withCosts, target] of [
        [false, TARGETS.plain],
        [true, TARGETS.withCosts],
      ]) {
        const shares = Array.from({ length: count }, () => {
          const family = pick(random, Object.keys(FAMILIES));
          const market = randomMarket(random, { ...shape, family, classes: pick(random, [1, 1, 3]) });
          const request = { auction, capacity, costs: withCosts ? randomCosts(random, market) : {} };
          const compiled = compileMarket(market);
          const exact = select(compiled, { ...request, method: 'exact', timeLimitMs: 60_000 });
          return exact.upperBound > 0 ? select(compiled, request).expectedProfit / exact.upperBound : 1;
        });
        t.ok(mean(shares) >= target.mean, `${mean(shares).toFixed(5)} on average`);
        t.ok(Math.min(...shares) >= target.worst, `${Math.min(...shares).toFixed(4)} at worst`);
      }
    });
  }
}

t.test('refined is never under fast, whose spare slots go to free bidders', async (t) => {
  // In these, the bidders in the spare slots of `fast` add more than local search does.
  for (const seed of [7702, 25183, 27670, 29180]) {
    const random = seededRandom(seed);
    const family = pick(random, Object.keys(FAMILIES));
    const [bidders, prices] = [between(random, 3, 90), between(random, 2, 48)];
    const market = randomMarket(random, { family, bidders, prices, classes: pick(random, [1, 1, 2, 4]) });
    const compiled = compileMarket(market);
    const losses = Array.from({ length: 6 }, () => {
      const auction = pick(random, [
        'second-price',
        'first-price',
        'anonymous-price',
        'myerson',
        'sequential-price',
        'sequential-price',
      ]);
      const request = randomRequest(random, market, { auction, withCosts: random() < 0.4, mostCapacity: 60 });
      const { costs } = request;
      if (costs && random() < 0.5) for (const id in costs) if (random() < 0.5) costs[id] = 0;
      return (
        select(compiled, { ...request, method: 'fast' }).expectedProfit -
        select(compiled, request).expectedProfit
      );
    });
    t.ok(Math.max(...losses) < 1e-11, `seed ${seed}`);
  }
});

t.test('exact that is cut short, by time or tolerance, keeps an honest bound', async (t) => {
  const random = seededRandom(12);
  for (const auction of AUCTIONS) {
    const market = randomMarket(random, { family: 'erratic', bidders: 14, prices: 24, classes: 3 });
    const compiled = compileMarket(market);
    const request = { auction, capacity: 7, costs: randomCosts(random, market), method: 'exact' };
    const optimum = select(compiled, { ...request, timeLimitMs: 60_000 }).expectedProfit;
    const refined = select(compiled, { ...request, method: 'refined' }).expectedProfit;
    for (const timeLimitMs of [0, 0.3, 2]) {
      const { upperBound, expectedProfit } = select(compiled, { ...request, timeLimitMs });
      t.ok(
        upperBound >= optimum - 1e-12 && expectedProfit >= refined - 1e-12,
        `${auction}, ${timeLimitMs} ms`,
      );
    }
    const near = select(compiled, { ...request, tolerance: 0.05, timeLimitMs: 60_000 });
    t.ok(
      near.upperBound >= optimum - 1e-12 && near.upperBound <= 1.05 * near.expectedProfit + 1e-12,
      auction,
    );
  }
});
