import { CONSTRUCTION, featureRows, HIGHWAY, realRows } from './replay-rows.js';
import { needsShared, sharedPath } from './shared.js';

export const mean = (values) => values.reduce((sum, value) => sum + value) / values.length;

export function atLeast(t, found, least, name) {
  t.ok(found >= least, `${name}: ${found.toFixed(3)}, at least ${least}`);
}

/** Rolling takes minutes, so it has a check of its own. */
export function testRealLogs(t, { rolling }) {
  const how = rolling ? 'rolling' : 'split in half';
  const noRowFallsBehind = (t, rows) => {
    for (const { log, auction, capacity, ratio } of rows)
      atLeast(t, ratio, 0.9, `${log}, ${auction} at ${capacity}`);
  };

  t.test(
    `${how}, features beat the baseline's best column on the highway log`,
    needsShared('data'),
    async (t) => {
      const rows = await featureRows(sharedPath('data'), HIGHWAY, { rolling });
      atLeast(t, mean(rows.map(({ ratio }) => ratio)), 1.1, 'mean share of top-mean-floor');
      noRowFallsBehind(t, rows);
    },
  );

  t.test(`${how}, no row of the other real logs falls far behind`, needsShared('data'), async (t) => {
    noRowFallsBehind(t, await realRows(sharedPath('data'), { rolling }));
    noRowFallsBehind(t, await featureRows(sharedPath('data'), CONSTRUCTION, { rolling }));
  });
}
