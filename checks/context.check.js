import t from 'tap';
import {
  FORMATS,
  learnedMemory,
  MAX_FORECAST_ERROR,
  scoreMemory,
  TARGETS,
  trialOf,
} from './support/informed-choice.js';

/** `least` has a share of the informed choice for each of `FORMATS`. */
function reaches(t, scores, least) {
  FORMATS.forEach((auction, f) => {
    const { share, forecast } = scores[auction];
    t.ok(share >= least[f], `${auction}: ${share.toFixed(3)} of the informed choice, at least ${least[f]}`);
    t.ok(
      Math.abs(forecast) <= MAX_FORECAST_ERROR,
      `${auction}: the forecast is off by ${forecast.toFixed(3)}`,
    );
  });
}

t.test('on the simulated long tail', async (t) => {
  const trial = trialOf('long-tail');
  t.test('the segment alone earns most of the informed choice', async (t) => {
    const memory = learnedMemory(trial, { context: false });
    reaches(t, scoreMemory(trial, memory, { context: false }), TARGETS['long-tail'].segment);
  });

  const memory = learnedMemory(trial, { context: true });
  t.test('features and the signal earn nearly all of it', async (t) => {
    reaches(t, scoreMemory(trial, memory, { context: true }), TARGETS['long-tail'].context);
  });
  t.test('having learned them does not harm a request that lacks them', async (t) => {
    reaches(t, scoreMemory(trial, memory, { context: false }), TARGETS['long-tail'].segment);
  });
});

t.test('busy segments with unrelated price points are each learned as they are', async (t) => {
  const trial = trialOf('lumpy');
  reaches(
    t,
    scoreMemory(trial, learnedMemory(trial, { context: false }), { context: false }),
    TARGETS.lumpy.segment,
  );
});
