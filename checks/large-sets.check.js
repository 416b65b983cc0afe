// Large sets take shortcuts that the small markets of brute force never reach, so they are held to `exact`.
import t from 'tap';
import { AUCTIONS } from '#dist/auctions/catalog.js';
import { compileMarket, select } from '#dist/index.js';
import { seededRandom } from '#dist/random.js';
import { mean } from '../test/support/numbers.js';
import { FAMILIES, pick, randomCosts, randomMarket } from '../test/support/random-markets.js';
import { TARGETS } from '../test/support/shares.js';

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
