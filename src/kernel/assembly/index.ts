// The inner loops in WebAssembly SIMD, two float64 lanes at a time. `../kernel.ts` says what each one does.
import {
  CLASS_ROOM,
  COSTS,
  CURSORS,
  CURVE,
  GRADIENT,
  KNEES,
  LIST,
  OFFSETS,
  ROWS,
  SALES,
  SCORES,
  SLOPES,
  STATES,
  TAILS,
} from '../layout';

// Addresses and sizes, in bytes.
let prices: i32, steps: i32, weights: i32, absent: i32, survival: i32, order: i32;
let classBytes: i32, rowBytes: i32, windowStart: i32, windowEnd: i32;

let bidders: i32, firstReserve: i32, lastReserve: i32, foundReserve: i32;
let topShare: f64, secondShare: f64, discount: f64;

function stateAt(state: i32): i32 {
  return STATES + 2 * state * rowBytes;
}

function listed(index: i32): i32 {
  return load<i32>(index << 2, LIST);
}

function blockStart(price: i32): i32 {
  return (price & ~7) << 3;
}

function blockEnd(price: i32): i32 {
  return ((price | 7) + 1) << 3;
}

export function mount(address: i32, bidderCount: i32, classes: i32, stride: i32): void {
  bidders = bidderCount;
  classBytes = stride << 3;
  rowBytes = classes * classBytes;
  prices = address;
  steps = prices + classBytes;
  weights = steps + classBytes;
  absent = weights + 8 * CLASS_ROOM;
  survival = absent + rowBytes;
  order = survival + bidders * rowBytes;
}

export function setPayment(top: f64, second: f64, reserveDiscount: f64): void {
  topShare = top;
  secondShare = second;
  discount = reserveDiscount;
}

export function setReserves(first: i32, last: i32): void {
  firstReserve = first;
  lastReserve = last;
  windowStart = blockStart(first);
  windowEnd = topShare + secondShare > 0 ? classBytes : blockEnd(last);
}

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

function storeScore(bidder: i32, sum: v128): void {
  const gain = f64x2.extract_lane(sum, 0) + f64x2.extract_lane(sum, 1);
  store<f64>(bidder << 3, gain - load<f64>(bidder << 3, COSTS), SCORES);
}

export function score(count: i32, from: i32, to: i32): void {
  const row = rowBytes,
    step = classBytes,
    first = blockStart(from),
    last = blockEnd(to);
  for (let i = 0; i < count; i++) {
    const bidder = listed(i),
      at = survival + bidder * row;
    // Four sums, so that no addition waits for the one before.
    let a = f64x2.splat(0),
      b = a,
      c = a,
      d = a;
    for (let start = 0; start < row; start += step) {
      for (let cell = start + first, end = start + last; cell < end; cell += 64) {
        a = f64x2.add(a, f64x2.mul(v128.load(cell, GRADIENT), v128.load(at + cell)));
        b = f64x2.add(b, f64x2.mul(v128.load(cell, GRADIENT + 16), v128.load(at + cell, 16)));
        c = f64x2.add(c, f64x2.mul(v128.load(cell, GRADIENT + 32), v128.load(at + cell, 32)));
        d = f64x2.add(d, f64x2.mul(v128.load(cell, GRADIENT + 48), v128.load(at + cell, 48)));
      }
    }
    storeScore(bidder, f64x2.add(f64x2.add(a, b), f64x2.add(c, d)));
  }
}

export function scoreTangent(count: i32, from: i32, to: i32, hazards: i32): void {
  const row = rowBytes,
    first = (from & ~1) << 3,
    last = ((to | 1) + 1) << 3;
  for (let i = 0; i < count; i++) {
    const bidder = listed(i),
      at = bidder * row;
    let sum = f64x2.splat(0);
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
