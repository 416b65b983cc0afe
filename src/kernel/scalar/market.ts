// From the model's weights to a request's table.
import { SHAPE_CLASSES } from '../layout.js';
import * as views from '../memory.js';
import { mounted } from './context.js';
import { exp } from './math.js';

const {
  edges,
  list,
  logits,
  logPrices,
  logs,
  numbers,
  rates,
  signals,
  spreads,
  sums,
  values,
  variances,
  weights,
} = views;

export function addWeights(
  count: number,
  ratePrior: number,
  pricePrior: number,
  bit: number,
  wanted: number,
): void {
  for (let at = 0; at < 2 * count; at++) {
    if ((signals[at >> 1] & bit) !== wanted) continue;
    const variance = 1 / (weights[4 + 2 * at] + (at & 1 ? pricePrior : ratePrior));
    sums[at] += weights[5 + 2 * at] * variance;
    variances[at] += variance;
  }
}

export function weighBidders(count: number, rateFactor: number, leastRate: number, highest: number): void {
  for (let i = 0; i < count; i++) {
    rates[i] = Math.max(rateFactor / (rateFactor + exp(-logits[i])), leastRate);
    values[i] = rates[i] * exp(logPrices[i] - highest);
  }
}

export function shapeRows(
  count: number,
  shape: number,
  bins: number,
  middle: number,
  binsADeviation: number,
  mostLift: number,
): void {
  const { survival, stride, row } = mounted;
  const lifts = shape >> 3;
  for (let i = 0; i < count; i++) {
    const rate = rates[list[i]];
    const room = (1 - rate) / (1 + rate * mostLift);
    const scale = binsADeviation / spreads[list[i]];
    const offset = middle - logPrices[list[i]] * scale;
    for (let k = 0; k < stride; k++) {
      const place = Math.min(Math.max(offset - 0.5 + scale * logs[k], offset + scale * edges[k], 0), bins);
      const bin = Math.floor(place);
      for (let c = 0; c * stride < row; c++) {
        const at = lifts + SHAPE_CLASSES + 2 * (SHAPE_CLASSES * bin + c);
        const chance = Math.min(1, rate * (1 + numbers[lifts + c] * room));
        numbers[survival + i * row + c * stride + k] =
          chance * (numbers[at] + numbers[at + 1] * (place - bin));
      }
    }
  }
}
