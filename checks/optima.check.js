import { readFileSync } from 'node:fs';
import t from 'tap';
import { compileMarket, revenue } from '#dist/index.js';
import { isClose } from '../test/support/numbers.js';
import { testShares } from '../test/support/shares.js';
import { needsShared, sharedPath } from './support/shared.js';

const FILE = 'cases/optima.jsonl';

const readCases = () =>
  readFileSync(sharedPath(FILE), 'utf8')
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

t.test('each probe earns its known revenue', needsShared(FILE), async (t) => {
  const cases = readCases();
  t.equal(cases.length, 400);
  const differs = ({ market, probe, probeRevenue }) =>
    !isClose(revenue(compileMarket(market), probe).expectedRevenue, probeRevenue);
  t.strictSame(cases.filter(differs), []);
});

for (const withCosts of [false, true]) {
  t.test(
    `the cases ${withCosts ? 'with' : 'without'} costs reach their known optimum`,
    needsShared(FILE),
    async (t) => {
      testShares(
        t,
        readCases().filter(({ request }) => 'costs' in request === withCosts),
        withCosts,
      );
    },
  );
}
