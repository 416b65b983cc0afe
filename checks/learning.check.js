import t from 'tap';
import { CONSTRUCTION, featureRows, HIGHWAY, realRows, simulatedRows } from './support/replay-rows.js';
import { needsShared, sharedPath } from './support/shared.js';

const mean = (values) => values.reduce((sum, value) => sum + value) / values.length;

function atLeast(t, found, least, name) {
  t.ok(found >= least, `${name}: ${found.toFixed(3)}, at least ${least}`);
}

t.test('on simulated logs, learned markets beat the tuned baseline and forecast their revenue', async (t) => {
  const rows = simulatedRows([11, 12, 13]);
  const ratios = rows.map(({ ratio }) => ratio);
  t.ok(mean(ratios) > 1, `mean share of top-mean-floor: ${mean(ratios).toFixed(3)}`);
  atLeast(t, Math.min(...ratios), 0.97, 'worst share');
  const error = mean(rows.map(({ predictionError }) => Math.abs(predictionError)));
  t.ok(error <= 0.1, `mean error of the forecast: ${error.toFixed(3)}`);
});

t.test('on real logs, learned markets keep up with the tuned baseline', needsShared('data'), async (t) => {
  const rows = await realRows(sharedPath('data'));
  const ratios = rows.map(({ ratio }) => ratio);
  atLeast(t, mean(ratios), 0.99, 'mean share of top-mean-floor');
  atLeast(t, Math.min(...ratios), 0.9, 'worst share');
});

for (const rolling of [false, true]) {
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
