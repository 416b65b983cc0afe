// The tangent bound of `selection/bounds/tangent.ts`.
import { GRADIENT, KNEES, OFFSETS, SLOPES } from '../layout';
import { blockEnd, blockStart, classBytes, listed, rowBytes, stateAt, survival } from './context';
import { hazard, line, splat } from './math';
import { storeScore } from './score';

export function moveKnees(state: i32, step: f64, from: i32, to: i32): f64 {
  const reached = stateAt(state),
    first = (from & ~1) << 3,
    last = ((to | 1) + 1) << 3,
    one = splat(1);
  let intercept = splat(0);
  for (let start = 0; start < rowBytes; start += classBytes) {
    // Cells go in pairs, so the neighbours of the range must score 0.
    if (from & 1) store<f64>(start + first, 0, GRADIENT);
    if (!(to & 1)) store<f64>(start + last - 8, 0, GRADIENT);
    for (let cell = start + first, end = start + last; cell < end; cell += 16) {
      const kept = f64x2.mul(splat(1 - step), v128.load(cell, KNEES));
      const knee = f64x2.pmin(line(kept, splat(step), v128.load(reached + cell)), one);
      const gradient = v128.load(cell, GRADIENT),
        left = f64x2.sub(one, knee);
      const offset = f64x2.mul(
        gradient,
        f64x2.pmax(f64x2.sub(knee, f64x2.mul(left, inline.always(hazard(knee)))), splat(0)),
      );
      v128.store(cell, knee, KNEES);
      v128.store(cell, f64x2.mul(gradient, left), SLOPES);
      v128.store(cell, offset, OFFSETS);
      intercept = f64x2.add(intercept, offset);
    }
  }
  return f64x2.extract_lane(intercept, 0) + f64x2.extract_lane(intercept, 1);
}

export function scoreTangent(count: i32, from: i32, to: i32, hazards: i32): void {
  const row = rowBytes,
    first = (from & ~1) << 3,
    last = ((to | 1) + 1) << 3;
  for (let i = 0; i < count; i++) {
    const bidder = listed(i),
      at = bidder * row;
    if (load<f64>(hazards + at) < 0) {
      for (let cell = at; cell < at + row; cell += 16)
        v128.store(hazards + cell, inline.always(hazard(v128.load(survival + cell))));
    }
    let sum = splat(0);
    for (let start = 0; start < row; start += classBytes) {
      for (let cell = start + first, end = start + last; cell < end; cell += 16) {
        const s = v128.load(survival + at + cell);
        const curved = f64x2.sub(f64x2.mul(v128.load(cell, GRADIENT), s), v128.load(cell, OFFSETS));
        const straight = f64x2.mul(v128.load(cell, SLOPES), v128.load(hazards + at + cell));
        sum = f64x2.add(sum, v128.bitselect(curved, straight, f64x2.gt(s, v128.load(cell, KNEES))));
      }
    }
    storeScore(bidder, sum);
  }
}

export function scoreSeries(count: i32, from: i32, to: i32, isUpper: bool): void {
  const row = rowBytes,
    first = blockStart(from),
    last = blockEnd(to),
    growth = splat(isUpper ? -3 : 0);
  for (let i = 0; i < count; i++) {
    const bidder = listed(i),
      at = survival + bidder * row;
    let a = splat(0),
      b = a;
    for (let start = 0; start < row; start += classBytes) {
      for (let cell = start + first, end = start + last; cell < end; cell += 32) {
        a = line(a, v128.load(cell, GRADIENT), series(v128.load(at + cell), growth));
        b = line(b, v128.load(cell, GRADIENT + 16), series(v128.load(at + cell, 16), growth));
      }
    }
    storeScore(bidder, f64x2.add(a, b));
  }
}

function series(s: v128, growth: v128): v128 {
  const rest = f64x2.add(splat(0.5), f64x2.div(s, line(splat(3), growth, s)));
  return line(s, f64x2.mul(s, s), rest);
}
