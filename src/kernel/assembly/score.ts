// Dot products of bidders' rows.
import { COSTS, GRADIENT, SCORES } from '../layout';
import { blockEnd, blockStart, classBytes, listed, rowBytes, survival } from './context';

export function storeScore(bidder: i32, sum: v128): void {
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
