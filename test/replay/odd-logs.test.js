import fc from 'fast-check';
import t from 'tap';
import { bidLogOf } from '#dist/learning/input/observed-log.js';
import { FORMATS } from '#dist/replay/formats.js';
import { replay } from '#dist/replay/replay.js';
import { htmlReport } from '#dist/replay/report/page.js';
import { terminalReport } from '#dist/replay/report/terminal.js';
import { auction, bidsOnly } from './logs.js';

const price = fc.constantFrom(0, 0, 1e-9, 0.01, 1, 1, 2.5, 1e15);
const name = fc.constantFrom('x', 'X', 'y', '__proto__');
const auctions = fc.array(
  fc.record({
    segment: fc.constantFrom('*', 'a', 'A|b', 'a|b|c', '*|x', '|', '__proto__'),
    invited: fc.constant([]),
    bids: fc.array(fc.record({ bidder: fc.constantFrom('x', 'X', 'y', 'z', '__proto__'), price }), {
      maxLength: 4,
    }),
    floor: price,
    features: fc.dictionary(name, name),
    bidderSignals: fc.dictionary(name, fc.array(name, { maxLength: 2 })),
  }),
  { minLength: 3, maxLength: 24, size: 'max' },
);

t.test('any small log gives sound figures and reports', async (t) => {
  const property = fc.property(
    auctions,
    fc.boolean(),
    fc.boolean(),
    fc.constantFrom(...Object.keys(FORMATS)),
    (rest, listed, rolling, format) => {
      const log = (listed ? bidLogOf : bidsOnly)([auction({ x: 1 }), ...rest]);
      const result = replay(log, { capacities: [1, 2], auction: format, rolling });
      const [page] = htmlReport(result, 'log').split('<script>');
      const text = terminalReport(result);
      return (
        !/NaN|Infinity|undefined/.test(page + text) &&
        text.split('\n').every((line) => line.length <= 100) &&
        result.results.every(
          ({ policy, capacity, revenue, calls, callsSaved }) =>
            revenue >= 0 && callsSaved >= 0 && (policy === 'all' || calls <= capacity),
        )
      );
    },
  );
  t.doesNotThrow(() => fc.assert(property, { seed: 1, numRuns: 100 }));
});
