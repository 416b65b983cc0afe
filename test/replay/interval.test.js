import t from 'tap';
import { normal, seededRandom } from '#dist/random.js';
import { MeanInterval } from '#dist/replay/interval.js';
import { close } from './logs.js';

function intervalOf(values, order = [...values.keys()]) {
  const interval = new MeanInterval(values.length);
  for (const position of order) interval.add(position, values[position]);
  return interval.result();
}

function coverage(makeSeries) {
  const trials = Array.from({ length: 1000 }, () => intervalOf(makeSeries()));
  return trials.filter(({ low, high }) => low <= 0 && high >= 0).length / trials.length;
}

t.test('a short series gets the textbook t interval', async (t) => {
  // 1, …, n has variance n(n + 1)/12. The quantiles are from a table of Student's t.
  for (const [n, quantile] of [
    [2, 12.706],
    [5, 2.776],
    [7, 2.447],
    [11, 2.228],
    [20, 2.093],
  ]) {
    const { mean, low, high } = intervalOf(Array.from({ length: n }, (_, index) => index + 1));
    close(t, mean, (n + 1) / 2, 'mean');
    close(t, (high - low) / 2, quantile * Math.sqrt((n + 1) / 12), `half-width for ${n}`, 1e-3);
  }
});

t.test('even blocks do not narrow the interval', async (t) => {
  const { high } = intervalOf(Array.from({ length: 1000 }, (_, index) => (index % 2 ? 1 : -1)));
  close(t, high, 1.9623 / Math.sqrt(999), 'half-width', 1e-5);
});

t.test('a shift in time widens it, in whatever order the values come', async (t) => {
  const values = Array.from({ length: 1000 }, (_, index) => (index < 500 ? 1 : -1));
  const scattered = values.map((_, index) => (index * 7) % 1000);
  close(t, intervalOf(values, scattered).high, 2.093 / Math.sqrt(19), 'half-width', 1e-4);
});

t.test('it covers the true mean, also when neighbours are alike', async (t) => {
  const random = seededRandom(1);
  const independent = coverage(() => Array.from({ length: 403 }, () => normal(random)));
  t.ok(independent > 0.94 && independent < 0.985, `independent: ${independent}`);
  let level = 0;
  const drifting = coverage(() => Array.from({ length: 1000 }, () => (level = 0.8 * level + normal(random))));
  t.ok(drifting > 0.92, `autocorrelated, where the plain interval covers half: ${drifting}`);
});
