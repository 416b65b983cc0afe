// From the model's weights to a request's table.
import {
  EDGES,
  LOG_PRICES,
  LOGITS,
  LOGS,
  PRIORS,
  RATES,
  SHAPE_CLASSES,
  SIGNALS,
  SPREADS,
  SUMS,
  VALUES,
  VARIANCES,
  WEIGHTS,
} from '../layout';
import { classBytes, listed, rowBytes, survival } from './context';
import { exp, line, ROUNDER, splat } from './math';

function precisionsOf(slot: v128): v128 {
  return f64x2.promote_low_f32x4(i32x4.shuffle(slot, slot, 0, 2, 0, 2));
}

function weightedOf(slot: v128): v128 {
  return f64x2.promote_low_f32x4(i32x4.shuffle(slot, slot, 1, 3, 1, 3));
}

export function addWeights(count: i32, bit: i32, wanted: i32): void {
  const one = splat(1),
    prior = v128.load(PRIORS, 16),
    shared = v128.load(WEIGHTS);
  const sharedVariance = f64x2.div(one, f64x2.add(precisionsOf(shared), v128.load(PRIORS))),
    sharedWeight = f64x2.mul(weightedOf(shared), sharedVariance);
  for (let i = 0, at = 0; i < count; i++, at += 16) {
    const slot = v128.load(at, WEIGHTS + 16);
    // A mask, since which bidders a signal lists is unpredictable.
    const signal = v128.and(v128.load32_splat(i << 2, SIGNALS), i32x4.splat(bit)),
      applies = i32x4.eq(signal, i32x4.splat(wanted));
    const variance = f64x2.div(one, f64x2.add(precisionsOf(slot), prior)),
      weight = line(sharedWeight, weightedOf(slot), variance);
    v128.store(at, f64x2.add(v128.load(at, SUMS), v128.and(weight, applies)), SUMS);
    const total = v128.and(f64x2.add(sharedVariance, variance), applies);
    v128.store(at, f64x2.add(v128.load(at, VARIANCES), total), VARIANCES);
  }
}

export function weighBidders(count: i32, rateFactor: f64, leastRate: f64, highest: f64): void {
  const factor = splat(rateFactor);
  for (let at = 0; at < count << 3; at += 16) {
    const odds = exp(f64x2.neg(v128.load(at, LOGITS)));
    const rate = f64x2.pmax(f64x2.div(factor, f64x2.add(factor, odds)), splat(leastRate));
    v128.store(at, rate, RATES);
    v128.store(at, f64x2.mul(rate, exp(f64x2.sub(v128.load(at, LOG_PRICES), splat(highest)))), VALUES);
  }
}

/** The survival of one class at two neighbouring prices, which lie `along` of the way through their bins. */
function curveAt(low: i32, high: i32, along: v128): v128 {
  const one = v128.load(low),
    other = v128.load(high);
  return line(i64x2.shuffle(one, other, 0, 2), i64x2.shuffle(one, other, 1, 3), along);
}

function chanceIn(shape: i32, classIndex: i32, rate: f64, room: f64): v128 {
  return splat(min(1, rate * (1 + load<f64>(shape + (classIndex << 3)) * room)));
}

export function shapeRows(
  count: i32,
  shape: i32,
  bins: f64,
  middle: f64,
  binsADeviation: f64,
  mostLift: f64,
  mostUp: f64,
): void {
  const step = classBytes,
    curves = shape + 8 * SHAPE_CLASSES,
    zero = splat(0),
    half = splat(mostUp),
    end = splat(bins),
    rounder = splat(ROUNDER);
  for (let i = 0; i < count; i++) {
    const bidder = listed(i) << 3,
      rate = load<f64>(bidder, RATES),
      room = (1 - rate) / (1 + rate * mostLift),
      perLog = binsADeviation / load<f64>(bidder, SPREADS);
    const scale = splat(perLog),
      offset = splat(middle - load<f64>(bidder, LOG_PRICES) * perLog),
      lowered = f64x2.sub(offset, half);
    const a = chanceIn(shape, 0, rate, room),
      b = chanceIn(shape, 1, rate, room),
      c = chanceIn(shape, 2, rate, room),
      d = chanceIn(shape, 3, rate, room);
    // All four classes are written. Those that the table lacks fall in the next rows, which come later.
    for (let k = 0, at = survival + i * rowBytes; k < step; k += 16, at += 16) {
      const rounded = f64x2.pmax(
        line(lowered, scale, v128.load(k, LOGS)),
        line(offset, scale, v128.load(k, EDGES)),
      );
      const place = f64x2.pmin(f64x2.pmax(rounded, zero), end),
        bin = f64x2.floor(place),
        along = f64x2.sub(place, bin),
        whole = f64x2.add(bin, rounder);
      const low = curves + (i32x4.extract_lane(whole, 0) << 6),
        high = curves + (i32x4.extract_lane(whole, 2) << 6);
      v128.store(at, f64x2.mul(a, curveAt(low, high, along)));
      v128.store(at + step, f64x2.mul(b, curveAt(low + 16, high + 16, along)));
      v128.store(at + 2 * step, f64x2.mul(c, curveAt(low + 32, high + 32, along)));
      v128.store(at + 3 * step, f64x2.mul(d, curveAt(low + 48, high + 48, along)));
    }
  }
}
