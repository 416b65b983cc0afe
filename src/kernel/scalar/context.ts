// The table and the payment rule that the other loops work on.
import { PRICE_BLOCK } from '../../market/table.js';
import { CLASS_ROOM } from '../layout.js';

/** `prices` to `survival` are indexes into `numbers`, and `order` counts 16-bit ranks. */
export const mounted = {
  prices: 0,
  steps: 0,
  weights: 0,
  survival: 0,
  order: 0,
  bidders: 0,
  stride: 0,
  row: 0,
  top: 0,
  second: 0,
  discount: 0,
  first: 0,
  last: 0,
  windowEnd: 0,
};

export const blockStart = (price: number): number => price - (price % PRICE_BLOCK);
export const blockEnd = (price: number): number => blockStart(price) + PRICE_BLOCK;

export function mount(address: number, bidders: number, classes: number, stride: number): void {
  const [prices, row] = [address >> 3, classes * stride];
  const weights = prices + 2 * stride;
  const survival = weights + CLASS_ROOM + row;
  const order = 4 * (survival + bidders * row);
  Object.assign(mounted, { prices, steps: prices + stride, weights, survival, order, bidders, stride, row });
}

export function setPayment(top: number, second: number, discount: number): void {
  Object.assign(mounted, { top, second, discount });
}

export function setReserves(first: number, last: number): void {
  mounted.first = first;
  mounted.last = last;
  mounted.windowEnd = mounted.top + mounted.second > 0 ? mounted.stride : blockEnd(last);
}
