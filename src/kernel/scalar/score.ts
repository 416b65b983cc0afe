// Dot products of bidders' rows, and the tangent bound.
import { PRICE_BLOCK } from '../../market/table.js';
import { costs, gradients, knees, list, numbers, offsets, scores, slopes, states } from '../memory.js';
import { blockEnd, blockStart, mounted } from './context.js';
import { hazard } from './math.js';

export function score(count: number, from: number, to: number): void {
  const row = mounted.row;
  for (let i = 0; i < count; i++) {
    const at = mounted.survival + list[i] * row;
    let a = 0, b = 0, c = 0, d = 0, e = 0, f = 0, g = 0, h = 0; // prettier-ignore
    for (let start = 0; start < row; start += mounted.stride) {
      for (let k = start + blockStart(from), end = start + blockEnd(to); k < end; k += PRICE_BLOCK) {
        a += gradients[k] * numbers[at + k];
        b += gradients[k + 1] * numbers[at + k + 1];
        c += gradients[k + 2] * numbers[at + k + 2];
        d += gradients[k + 3] * numbers[at + k + 3];
        e += gradients[k + 4] * numbers[at + k + 4];
        f += gradients[k + 5] * numbers[at + k + 5];
        g += gradients[k + 6] * numbers[at + k + 6];
        h += gradients[k + 7] * numbers[at + k + 7];
      }
    }
    scores[list[i]] = a + c + (e + g) + (b + d + (f + h)) - costs[list[i]];
  }
}

export function moveKnees(state: number, step: number, from: number, to: number): number {
  const { row, stride } = mounted;
  const lanes = [0, 0];
  for (let start = 0; start < row; start += stride) {
    for (let k = from & ~1; k <= (to | 1); k++) {
      const cell = start + k;
      if (k < from || k > to) gradients[cell] = 0;
      const knee = (knees[cell] = Math.min(
        1,
        (1 - step) * knees[cell] + step * states[2 * state * row + cell],
      ));
      slopes[cell] = gradients[cell] * (1 - knee);
      lanes[k & 1] += offsets[cell] = gradients[cell] * Math.max(0, knee - (1 - knee) * hazard(knee));
    }
  }
  return lanes[0] + lanes[1];
}

export function scoreTangent(count: number, from: number, to: number, hazards: number): void {
  const { row, stride, survival } = mounted;
  const term = (at: number, cell: number): number => {
    const s = numbers[survival + at + cell];
    return s > knees[cell]
      ? gradients[cell] * s - offsets[cell]
      : slopes[cell] * numbers[(hazards >> 3) + at + cell];
  };
  for (let i = 0; i < count; i++) {
    const at = list[i] * row;
    if (numbers[(hazards >> 3) + at] < 0) {
      for (let cell = at; cell < at + row; cell++)
        numbers[(hazards >> 3) + cell] = hazard(numbers[survival + cell]);
    }
    let even = 0;
    let odd = 0;
    for (let start = 0; start < row; start += stride) {
      for (let cell = start + from - (from % 2); cell <= start + to; cell += 2) {
        even += term(at, cell);
        odd += term(at, cell + 1);
      }
    }
    scores[list[i]] = even + odd - costs[list[i]];
  }
}

export function scoreSeries(count: number, from: number, to: number, isUpper: boolean): void {
  const { row, stride, survival } = mounted;
  for (let i = 0; i < count; i++) {
    const lanes = [0, 0, 0, 0];
    for (let start = 0; start < row; start += stride) {
      for (let cell = start + blockStart(from); cell < start + blockEnd(to); cell++) {
        const s = numbers[survival + list[i] * row + cell];
        lanes[cell & 3] += gradients[cell] * (s + s * s * (0.5 + s / (isUpper ? 3 - 3 * s : 3)));
      }
    }
    scores[list[i]] = lanes[0] + lanes[2] + (lanes[1] + lanes[3]) - costs[list[i]];
  }
}
