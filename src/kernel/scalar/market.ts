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
  priors,
  rates,
  signals,
  spreads,
  sums,
  values,
  variances,
  weights,
} = views;

export function addWeights(count: number, bit: number, wanted: number): void {
  for (let part = 0; part < 2; part++) {
    const sharedVariance = 1 / (weights[2 * part] + priors[part]);
    const sharedWeight = weights[2 * part + 1] * sharedVariance;
    for (let i = 0, at = part; i < count; i++, at += 2) {
      if ((signals[i] & bit) !== wanted) continue;
      const variance = 1 / (weights[4 + 2 * at] + priors[2 + part]);
      sums[at] += sharedWeight + weights[5 + 2 * at] * variance;
      variances[at] += sharedVariance + variance;
    }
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
  mostUp: number,
): void {
  const { survival, stride, row } = mounted;
  const lifts = shape >> 3;
  for (let i = 0; i < count; i++) {
    const rate = rates[list[i]];
    const room = (1 - rate) / (1 + rate * mostLift);
    const scale = binsADeviation / spreads[list[i]];
    const offset = middle - logPrices[list[i]] * scale;
    for (let k = 0; k < stride; k++) {
      const place = Math.min(Math.max(offset - mostUp + scale * logs[k], offset + scale * edges[k], 0), bins);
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
