// What a state earns, and what more survival would add to it.
import { CURVE, GRADIENT, SALES, TAILS } from '../layout';
import {
  blockStart,
  classBytes,
  discount,
  firstReserve,
  lastReserve,
  prices,
  rowBytes,
  secondShare,
  stateAt,
  steps,
  topShare,
  weights,
  windowEnd,
  windowStart,
} from './context';

let foundReserve: i32;

export function revenue(state: i32): f64 {
  const row = rowBytes,
    ones = stateAt(state),
    first = firstReserve << 3,
    last = lastReserve << 3;
  const top = f64x2.splat(topShare),
    second = f64x2.splat(secondShare),
    cut = f64x2.splat(discount);
  for (let k = windowStart; k < windowEnd; k += 16) {
    let one = f64x2.splat(0),
      two = one;
    for (let cell = k, at = weights; cell < row; cell += classBytes, at += 8) {
      const weight = v128.load64_splat(at);
      one = f64x2.add(one, f64x2.mul(weight, v128.load(ones + cell)));
      two = f64x2.add(two, f64x2.mul(weight, v128.load(ones + cell + row)));
    }
    const tail = f64x2.add(f64x2.mul(top, one), f64x2.mul(second, two));
    const reserve = f64x2.sub(v128.load(prices + k), cut);
    v128.store(k, one, SALES);
    v128.store(k, f64x2.mul(v128.load(steps + k), tail), TAILS);
    v128.store(k, f64x2.add(f64x2.mul(reserve, one), f64x2.mul(cut, tail)), CURVE);
  }

  let above: f64 = 0,
    best: f64 = -1,
    found = first,
    k = windowEnd - 8;
  for (; k > last; k -= 8) above += load<f64>(k, TAILS);
  for (; k >= first; k -= 8) {
    const value = load<f64>(k, CURVE) + above;
    store<f64>(k, value, CURVE);
    above += load<f64>(k, TAILS);
    if (value >= best) {
      best = value;
      found = k;
    }
  }
  foundReserve = found >> 3;
  return best;
}

export function bestReserve(): i32 {
  return foundReserve;
}

export function bestPostedPrice(): i32 {
  let best: f64 = -1,
    found = 0;
  for (let k = firstReserve; k <= lastReserve; k++) {
    const value = load<f64>(prices + (k << 3)) * load<f64>(k << 3, SALES);
    if (value > best) {
      best = value;
      found = k;
    }
  }
  return found;
}

export function gradient(state: i32, reserve: i32): void {
  const row = rowBytes,
    ones = stateAt(state),
    from = blockStart(reserve),
    at = reserve << 3;
  const top = f64x2.splat(topShare),
    second = f64x2.splat(secondShare);
  for (let start = 0, weightAt = weights; start < row; start += classBytes, weightAt += 8) {
    const weight = load<f64>(weightAt);
    for (let k = from; k < windowEnd; k += 16) {
      const one = v128.load(ones + start + k),
        two = v128.load(ones + start + k + row);
      const tail = f64x2.add(
        f64x2.mul(top, f64x2.sub(f64x2.splat(1), one)),
        f64x2.mul(second, f64x2.sub(one, two)),
      );
      v128.store(start + k, f64x2.mul(f64x2.mul(f64x2.splat(weight), v128.load(steps + k)), tail), GRADIENT);
    }
    for (let k = from; k < at; k += 8) store<f64>(start + k, 0, GRADIENT);
    const one = load<f64>(ones + start + at),
      two = load<f64>(ones + start + at + row);
    const tail = topShare * (1 - one) + secondShare * (one - two);
    store<f64>(
      start + at,
      weight * ((load<f64>(prices + at) - discount) * (1 - one) + discount * tail),
      GRADIENT,
    );
  }
}
