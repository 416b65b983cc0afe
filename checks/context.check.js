import t from 'tap';
import {
  FORMATS,
  learnedMemory,
  MAX_FORECAST_ERROR,
  scoreMemory,
  TARGETS,
  trialOf,
} from './support/informed-choice.js';

/** How much a segment alone can tell differs by a few points from one drawn exchange to the next. */
const SEEDS = [1, 2, 3];

/** `least` has a mean share of the informed choice for each of `FORMATS`. The forecast must hold in every run. */
function reaches(t, runs, least) {
  FORMATS.forEach((auction, f) => {
    const shares = runs.map((scores) => scores[auction].share);
    const share = shares.reduce((sum, one) => sum + one) / shares.length;
    const shown = shares.map((one) => one.toFixed(3)).join(', ');
    t.ok(share >= least[f], `${auction}: ${shown} of the informed choice, at least ${least[f]} on average`);
    for (const { forecast } of runs.map((scores) => scores[auction]))
      t.ok(
        Math.abs(forecast) <= MAX_FORECAST_ERROR,
        `${auction}: the forecast is off by ${forecast.toFixed(3)}`,
      );
  });
}

t.test('on the simulated long tail', async (t) => {
  const runs = SEEDS.map((seed) => {
    const trial = trialOf('long-tail', { seed, requests: 1_000 });
    const memory = learnedMemory(trial, { context: true });
    return [false, true].map((context) => scoreMemory(trial, memory, { context }));
  });
  const [alone, withContext] = [0, 1].map((asked) => runs.map((run) => run[asked]));
  t.test('the segment alone earns most of the informed choice', async (t) => {
    reaches(t, alone, TARGETS['long-tail'].segment);
  });
  t.test('features and the signal earn nearly all of it', async (t) => {
    reaches(t, withContext, TARGETS['long-tail'].context);
  });
});

t.test('learning features and signals changes nothing for a request that lacks them', async (t) => {
  const trial = trialOf('long-tail', { auctions: 10_000, requests: 200 });
  const [without, given] = [false, true].map((context) =>
    scoreMemory(trial, learnedMemory(trial, { context }), { context: false }),
  );
  t.strictSame(given, without);
});

t.test('busy segments with unrelated price points are each learned as they are', async (t) => {
  const trial = trialOf('lumpy');
  reaches(
    t,
    [scoreMemory(trial, learnedMemory(trial, { context: false }), { context: false })],
    TARGETS.lumpy.segment,
  );
});
