// The table and the payment rule that the other loops work on.
import { CLASS_ROOM, LIST, STATES } from '../layout';

// Addresses and sizes, in bytes.
export let prices: i32, steps: i32, weights: i32, absent: i32, survival: i32, order: i32;
export let classBytes: i32, rowBytes: i32, windowStart: i32, windowEnd: i32;

export let bidders: i32, firstReserve: i32, lastReserve: i32;
export let topShare: f64, secondShare: f64, discount: f64;

export function stateAt(state: i32): i32 {
  return STATES + 2 * state * rowBytes;
}

export function listed(index: i32): i32 {
  return load<i32>(index << 2, LIST);
}

export function blockStart(price: i32): i32 {
  return (price & ~7) << 3;
}

export function blockEnd(price: i32): i32 {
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
