// Summing sets of bidders up into states.
import { CURSORS, ROWS } from '../layout';
import {
  absent,
  bidders,
  classBytes,
  listed,
  order,
  rowBytes,
  stateAt,
  survival,
  windowEnd,
  windowStart,
} from './context';

export function clear(state: i32): void {
  memory.fill(stateAt(state), 0, 2 * rowBytes);
}

/** The chance of at least k bids once a bidder with survival `s` joins, given those of k and of k − 1. */
function joined(atLeast: v128, oneFewer: v128, s: v128): v128 {
  return f64x2.add(f64x2.mul(atLeast, f64x2.sub(f64x2.splat(1), s)), f64x2.mul(oneFewer, s));
}

function joinedFirst(one: v128, s: v128): v128 {
  return f64x2.add(f64x2.mul(one, f64x2.sub(f64x2.splat(1), s)), s);
}

export function fold(target: i32, source: i32, count: i32): void {
  const row = rowBytes,
    from = stateAt(source),
    to = stateAt(target);
  for (let start = 0; start < row; start += classBytes) {
    // Eight prices stay in registers while every bidder passes over them.
    for (let cell = start + windowStart, end = start + windowEnd; cell < end; cell += 64) {
      const ones = from + cell,
        twos = ones + row,
        column = survival + cell;
      let oneA = v128.load(ones),
        oneB = v128.load(ones, 16),
        oneC = v128.load(ones, 32),
        oneD = v128.load(ones, 48);
      let twoA = v128.load(twos),
        twoB = v128.load(twos, 16),
        twoC = v128.load(twos, 32),
        twoD = v128.load(twos, 48);
      for (let i = 0; i < count; i++) {
        const at = column + listed(i) * row;
        const a = v128.load(at),
          b = v128.load(at, 16),
          c = v128.load(at, 32),
          d = v128.load(at, 48);
        twoA = joined(twoA, oneA, a);
        oneA = joinedFirst(oneA, a);
        twoB = joined(twoB, oneB, b);
        oneB = joinedFirst(oneB, b);
        twoC = joined(twoC, oneC, c);
        oneC = joinedFirst(oneC, c);
        twoD = joined(twoD, oneD, d);
        oneD = joinedFirst(oneD, d);
      }
      storeFour(to + cell, oneA, oneB);
      storeFour(to + cell + 32, oneC, oneD);
      storeFour(to + cell + row, twoA, twoB);
      storeFour(to + cell + row + 32, twoC, twoD);
    }
  }
}

function storeFour(at: i32, low: v128, high: v128): void {
  v128.store(at, low);
  v128.store(at, high, 16);
}

/** The survival of the two bidders ranked at `rank`, at two neighbouring prices; −1 for one not allowed. */
function gather(rank: i32, column: i32): v128 {
  const low = v128.load64_zero(column + load<i32>((<i32>load<u16>(rank)) << 2, ROWS));
  return v128.load64_lane(column + load<i32>((<i32>load<u16>(rank, 2)) << 2, ROWS), low, 1, 8);
}

export function foldBest(target: i32, source: i32, count: i32): void {
  const row = rowBytes,
    from = stateAt(source),
    to = stateAt(target),
    zero = f64x2.splat(0);
  for (let start = 0; start < row; start += classBytes) {
    // Four prices walk their orders in step. Masks take the place of branches, which would be unpredictable.
    for (let cell = start + windowStart, end = start + windowEnd; cell < end; cell += 32) {
      const ones = from + cell,
        twos = ones + row,
        column = absent + cell;
      let oneA = v128.load(ones),
        oneB = v128.load(ones, 16),
        twoA = v128.load(twos),
        twoB = v128.load(twos, 16);
      // Each lane counts up from −count, so its sign says whether it has room.
      let roomA = i32x4.splat(-count),
        roomB = roomA;
      let rank = order + (cell >> 2) * bidders;
      for (const last = rank + 8 * bidders; rank < last && i32x4.bitmask(v128.or(roomA, roomB)); rank += 8) {
        let a = gather(rank, column),
          b = gather(rank + 4, column + 16);
        const allowedA = f64x2.ge(a, zero),
          allowedB = f64x2.ge(b, zero);
        a = v128.and(v128.and(a, allowedA), i32x4.shr_s(roomA, 31));
        b = v128.and(v128.and(b, allowedB), i32x4.shr_s(roomB, 31));
        roomA = i32x4.sub(roomA, allowedA);
        roomB = i32x4.sub(roomB, allowedB);
        twoA = joined(twoA, oneA, a);
        oneA = joinedFirst(oneA, a);
        twoB = joined(twoB, oneB, b);
        oneB = joinedFirst(oneB, b);
      }
      storeFour(to + cell, oneA, oneB);
      storeFour(to + cell + row, twoA, twoB);
    }
  }
}

/** The survival of the next allowed bidder in a cell's order. */
function nextSurvival(cell: i32): f64 {
  const ranks = order + ((cell & ~31) >> 2) * bidders + ((cell & 31) >> 2);
  let rank = load<i32>(cell >> 1, CURSORS),
    row = 0;
  while (row == 0) row = load<i32>((<i32>load<u16>(ranks + (rank++ << 3))) << 2, ROWS);
  store<i32>(cell >> 1, rank, CURSORS);
  return load<f64>(absent + row + cell);
}

export function foldNext(state: i32): void {
  const ones = stateAt(state),
    twos = ones + rowBytes;
  for (let start = 0; start < rowBytes; start += classBytes) {
    for (let cell = start + windowStart, end = start + windowEnd; cell < end; cell += 16) {
      const s = f64x2(nextSurvival(cell), nextSurvival(cell + 8)),
        one = v128.load(ones + cell);
      v128.store(twos + cell, joined(v128.load(twos + cell), one, s));
      v128.store(ones + cell, joinedFirst(one, s));
    }
  }
}

export function keepBest(count: i32, slots: i32): void {
  const row = rowBytes,
    best = survival + bidders * row,
    size = slots * row;
  memory.fill(best, 0, size);
  for (let cell = 0; cell < row && slots > 0; cell += 64) {
    const column = survival + cell,
      first = best + cell,
      last = first + size - row;
    for (let i = 0; i < count; i++) {
      const at = column + listed(i) * row;
      let a = v128.load(at),
        b = v128.load(at, 16),
        c = v128.load(at, 32),
        d = v128.load(at, 48);
      const low = v128.or(f64x2.gt(a, v128.load(last)), f64x2.gt(b, v128.load(last, 16)));
      const high = v128.or(f64x2.gt(c, v128.load(last, 32)), f64x2.gt(d, v128.load(last, 48)));
      if (!v128.any_true(v128.or(low, high))) continue;
      for (let rank = first, end = min(last, first + i * row); rank <= end; rank += row) {
        a = keepHigher(rank, a);
        b = keepHigher(rank + 16, b);
        c = keepHigher(rank + 32, c);
        d = keepHigher(rank + 48, d);
      }
    }
  }
}

/** Leaves the higher of `s` and what lies at `at` there, and returns the lower. */
function keepHigher(at: i32, s: v128): v128 {
  const held = v128.load(at);
  v128.store(at, f64x2.pmax(held, s));
  return f64x2.pmin(held, s);
}
