// What holds of each method on markets too large for brute force.
import t from 'tap';
import { AUCTIONS } from '#dist/auctions/catalog.js';
import { compileMarket, select } from '#dist/index.js';
import { seededRandom } from '#dist/random.js';
import {
  between,
  FAMILIES,
  pick,
  randomCosts,
  randomMarket,
  randomRequest,
} from '../support/random-markets.js';
import { lognormalMarket } from '../support/markets-over-http.js';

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

t.test('exact with no time left reaches the refined answer, unless that takes over 200 ms', async (t) => {
  const table = compileMarket(lognormalMarket(400, 64));
  const request = { auction: 'sequential-price', capacity: 40 };
  const refined = select(table, request).expectedProfit;
  const withClock = (step) => {
    let now = 0;
    const { restore } = t.capture(performance, 'now', () => (now += step));
    const answer = select(table, { ...request, method: 'exact', timeLimitMs: 0 });
    restore();
    return answer;
  };
  t.ok(withClock(0).expectedProfit >= refined);
  const late = withClock(201);
  t.ok(late.expectedProfit < refined && late.upperBound >= refined);
});
