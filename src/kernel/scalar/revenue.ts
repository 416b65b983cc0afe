// What a state earns, and what more survival would add to it.
import { curve, gradients, numbers, sales, states, tails } from '../memory.js';
import { blockStart, mounted } from './context.js';

let foundReserve = 0;

export function revenue(state: number): number {
  const row = mounted.row;
  let above = 0;
  let best = -1;
  for (let k = mounted.windowEnd - 1; k >= mounted.first; k--) {
    let one = 0;
    let two = 0;
    for (let cell = k, weight = mounted.weights; cell < row; cell += mounted.stride, weight++) {
      one += numbers[weight] * states[2 * state * row + cell];
      two += numbers[weight] * states[(2 * state + 1) * row + cell];
    }
    const tail = mounted.top * one + mounted.second * two;
    sales[k] = one;
    curve[k] = (numbers[mounted.prices + k] - mounted.discount) * one + mounted.discount * tail + above;
    above += tails[k] = numbers[mounted.steps + k] * tail;
    if (k <= mounted.last && curve[k] >= best) {
      best = curve[k];
      foundReserve = k;
    }
  }
  return best;
}

export function bestReserve(): number {
  return foundReserve;
}

export function bestPostedPrice(): number {
  let found = mounted.first;
  for (let k = found + 1; k <= mounted.last; k++) {
    if (numbers[mounted.prices + k] * sales[k] > numbers[mounted.prices + found] * sales[found]) found = k;
  }
  return found;
}

export function gradient(state: number, reserve: number): void {
  const row = mounted.row;
  const price = numbers[mounted.prices + reserve] - mounted.discount;
  for (let start = 0, c = 0; start < row; start += mounted.stride, c++) {
    const weight = numbers[mounted.weights + c];
    for (let k = blockStart(reserve); k < mounted.windowEnd; k++) {
      const one = states[2 * state * row + start + k];
      const tail =
        mounted.top * (1 - one) + mounted.second * (one - states[(2 * state + 1) * row + start + k]);
      if (k > reserve) gradients[start + k] = weight * numbers[mounted.steps + k] * tail;
      else gradients[start + k] = k < reserve ? 0 : weight * (price * (1 - one) + mounted.discount * tail);
    }
  }
}
