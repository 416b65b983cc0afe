import { readFileSync } from 'node:fs';
import t from 'tap';
import { compileMarket, revenue } from '#dist/index.js';
import { isClose } from '../test/support/numbers.js';
import { testShares } from '../test/support/shares.js';

const text = readFileSync(new URL('../../shared/cases/optima.jsonl', import.meta.url), 'utf8');
const cases = text
  .trim()
  .split('\n')
  .map((line) => {
    const {
      request: { market, ...request },
      optimum,
      probe,
      probeRevenue,
    } = JSON.parse(line);
    return { market, request, optimum: { profit: optimum }, probe, probeRevenue };
  });

t.test('each probe earns its known revenue', async (t) => {
  t.equal(cases.length, 400);
  const differs = ({ market, probe, probeRevenue }) =>
    !isClose(revenue(compileMarket(market), probe).expectedRevenue, probeRevenue);
  t.strictSame(cases.filter(differs), []);
});

for (const withCosts of [false, true]) {
  t.test(`the cases ${withCosts ? 'with' : 'without'} costs reach their known optimum`, async (t) => {
    testShares(
      t,
      cases.filter(({ request }) => 'costs' in request === withCosts),
      withCosts,
    );
  });
}
