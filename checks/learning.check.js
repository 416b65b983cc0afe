import t from 'tap';
import { atLeast, mean, testRealLogs } from './support/real-logs.js';
import { realRows, simulatedRows } from './support/replay-rows.js';
import { needsShared, sharedPath } from './support/shared.js';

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

testRealLogs(t, { rolling: false });
