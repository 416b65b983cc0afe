// Holds the three methods to a known optimum, for tests and for the measured table in the docs.
import assert from 'node:assert/strict';
import { compileMarket, revenue, select } from '#dist/index.js';
import { seededRandom } from '#dist/random.js';
import { bruteForce } from './brute-force.js';
import { isClose, mean } from './numbers.js';
import { FAMILIES, pick, randomMarket, randomRequest } from './random-markets.js';

/** What `refined` must reach of the optimum, on average and at worst. */
export const TARGETS = { plain: { mean: 0.999, worst: 0.97 }, withCosts: { mean: 0.998, worst: 0.93 } };

export function* randomCases({ auction, withCosts, seed, count, bidders, prices }) {
  const random = seededRandom(seed);
  for (let i = 0; i < count; i++) {
    const shape = { family: pick(random, Object.keys(FAMILIES)), classes: pick(random, [1, 1, 1, 2, 4]) };
    const market = randomMarket(random, { ...shape, bidders, prices });
    const request = randomRequest(random, market, { auction, withCosts });
    yield { market, request, optimum: bruteForce(market, request) };
  }
}

/** The share of the optimum that the paper proves for `fast` on this request, or 0 where it proves none. */
function provenRatio(market, request, { revenue, cost }) {
  const { auction, capacity, costs, required, reserve } = request;
  const isMerged = auction === 'myerson' || auction === 'sequential-price';
  if ((market.classes && !isMerged) || (costs && (capacity || required))) return 0;
  if (auction === 'anonymous-price') return costs ? 1 / 2 : 1;
  if (auction === 'sequential-price') return costs ? 0 : 1 / 2;
  if (auction === 'first-price' || auction === 'myerson') return costs ? 0 : 1 - 1 / Math.E;
  if (auction !== 'second-price' || reserve !== undefined) return 0;
  // With δ = revenue / cost − 1, (1 + δ) / δ is revenue / profit.
  return costs ? 1 / (4 * Math.ceil((2 * revenue) / (revenue - cost))) : 6 / Math.PI ** 2;
}

function assertAllowed(compiled, request, answer, message) {
  const { auction, capacity = Infinity, costs, eligible, required = [], floor, reserve } = request;
  const { bidders } = answer;
  assert.ok(bidders.length <= capacity && new Set(bidders).size === bidders.length, message);
  assert.ok(
    required.every((id) => bidders.includes(id)),
    message,
  );
  assert.ok(!eligible || bidders.every((id) => eligible.includes(id) || required.includes(id)), message);
  const priced = revenue(compiled, { auction, bidders, costs, floor, reserve });
  for (const field of ['expectedRevenue', 'cost', 'expectedProfit', 'reserve', 'offers']) {
    assert.deepEqual(answer[field], priced[field], message);
  }
}

/** Asserts all that must hold of every case, and returns the shares of the optimum, where that is positive. */
export function measureShares(cases) {
  const shares = { fast: [], refined: [], bound: [] };
  for (const { market, request, optimum } of cases) {
    const compiled = compileMarket(market);
    const [fast, refined, exact] = ['fast', 'refined', 'exact'].map((method) =>
      select(compiled, { ...request, method, timeLimitMs: 60_000 }),
    );
    const { profit } = optimum;
    const noise = 1e-11 * (exact.expectedRevenue + 1e-3);
    const message = JSON.stringify({ request, profit, fast, refined, exact, market });
    for (const answer of [fast, refined, exact]) {
      assertAllowed(compiled, request, answer, message);
      assert.ok(answer.upperBound >= profit - noise && answer.expectedProfit <= profit + noise, message);
    }
    assert.ok(
      exact.expectedProfit >= profit - noise && isClose(exact.upperBound, exact.expectedProfit),
      message,
    );
    assert.ok(refined.expectedProfit >= fast.expectedProfit - noise, message);
    if (profit <= noise) continue;

    const ratio = provenRatio(
      market,
      request,
      optimum.revenue ? optimum : { ...exact, revenue: exact.expectedRevenue },
    );
    assert.ok(ratio === 0 || fast.expectedProfit >= ratio * profit - noise, message);
    shares.fast.push(fast.expectedProfit / profit);
    shares.refined.push(refined.expectedProfit / profit);
    shares.bound.push(profit / refined.upperBound);
  }
  const summary = (values) => ({ mean: mean(values), worst: Math.min(...values) });
  return {
    count: shares.fast.length,
    fast: summary(shares.fast),
    refined: summary(shares.refined),
    bound: summary(shares.bound),
  };
}

export function testShares(t, cases, withCosts) {
  const { count, refined } = measureShares(cases);
  const target = withCosts ? TARGETS.withCosts : TARGETS.plain;
  t.ok(
    refined.mean >= target.mean,
    `refined reaches ${refined.mean.toFixed(5)} on average over ${count} cases`,
  );
  t.ok(refined.worst >= target.worst, `and ${refined.worst.toFixed(4)} at worst`);
}
