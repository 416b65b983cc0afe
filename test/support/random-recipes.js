// Seeded requests' markets of the shared shape, such as the model gives.
import { rosterOf } from '#dist/learning/markets/roster.js';
import { BINS, BINS_A_DEVIATION, FLAT_SHAPE, LOWEST } from '#dist/learning/shape/shape.js';
import { normalTail } from '#dist/market/normal.js';
import { pick } from './random-markets.js';

const within = (random, low, high) => low + random() * (high - low);

function randomShape(random) {
  if (random() < 0.2) return FLAT_SHAPE;
  const weights = Array.from({ length: pick(random, [2, 3, 4, 4]) }, () => within(random, 0.1, 1));
  const total = weights.reduce((sum, weight) => sum + weight);
  const curve = (middle, width) =>
    Array.from({ length: BINS + 1 }, (_, edge) =>
      edge === 0 ? 1 : edge === BINS ? 0 : normalTail((LOWEST + edge / BINS_A_DEVIATION - middle) / width),
    );
  return {
    shares: weights.map((weight) => weight / total),
    rates: weights.map((_, c) => within(random, 0.3, 1) * (1 + c)),
    survival: weights.map((_, c) => curve(within(random, -1, -0.5) + 0.6 * c, within(random, 0.5, 1))),
  };
}

export function randomRecipe(random, bidders) {
  const each = (low, high) => Array.from({ length: bidders }, () => within(random, low, high));
  const scale = pick(random, [0, 0, -14, 14]);
  const [apart, spread] = [within(random, 0.1, 1.2), within(random, 0.05, 1.2)];
  return {
    roster: rosterOf(Array.from({ length: bidders }, (_, i) => `Dsp-${i}`)),
    forecast: {
      logit: each(-7, within(random, -2, 4)),
      logPrice: each(scale - apart, scale + apart),
      spread: each(spread, 1.5 * spread),
    },
    shape: randomShape(random),
    prices: 32,
    uptimes: random() < 0.2 ? each(0.001, 3).map((uptime) => Math.min(1, uptime)) : undefined,
  };
}
