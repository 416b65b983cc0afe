// WebAssembly has no exponential and no logarithm. `../scalar/math.ts` takes the same steps.

/** Adding this rounds a number to an integer, which its low bits then hold. */
export const ROUNDER: f64 = 6755399441055744;

export function splat(value: f64): v128 {
  return f64x2.splat(value);
}

/** a + b·x */
export function line(a: v128, b: v128, x: v128): v128 {
  return f64x2.add(a, f64x2.mul(b, x));
}

function pair(a: f64, b: f64, x: v128): v128 {
  return line(splat(a), splat(b), x);
}

/** To about 1e-11 of the result. It takes x to be between −700 and 700. */
export function exp(x: v128): v128 {
  const within = f64x2.pmin(f64x2.pmax(x, splat(-700)), splat(700));
  const rounded = line(splat(ROUNDER), splat(Math.LOG2E), within);
  const r = line(within, splat(-Math.LN2), f64x2.sub(rounded, splat(ROUNDER)));
  const r2 = f64x2.mul(r, r),
    r4 = f64x2.mul(r2, r2);
  const low = line(pair(1, 1, r), pair(1.0 / 2, 1.0 / 6, r), r2);
  const middle = line(pair(1.0 / 24, 1.0 / 120, r), pair(1.0 / 720, 1.0 / 5040, r), r2);
  const series = line(low, line(middle, pair(1.0 / 40320, 1.0 / 362880, r), r4), r4);
  return i64x2.add(series, i64x2.shl(rounded, 52));
}

/** −ln(1 − s), to about 1e-15 of the result. A sure bid gets 40, since exp(−40) is lost in rounding. */
export function hazard(s: v128): v128 {
  const one = splat(1);
  const left = f64x2.sub(one, s),
    x = f64x2.pmax(left, splat(4e-18));
  // x = m / 2^halvings, with m between √½ and √2.
  const halvings = i64x2.shr_u(i64x2.sub(splat(Math.SQRT2), x), 52);
  const m = i64x2.add(x, i64x2.shl(halvings, 52));
  const z = f64x2.div(f64x2.sub(one, m), f64x2.add(one, m));
  const z2 = f64x2.mul(z, z),
    z4 = f64x2.mul(z2, z2),
    z8 = f64x2.mul(z4, z4);
  const low = line(pair(2, 2.0 / 3, z2), pair(2.0 / 5, 2.0 / 7, z2), z4);
  const high = line(pair(2.0 / 9, 2.0 / 11, z2), pair(2.0 / 13, 2.0 / 15, z2), z4);
  const series = line(low, line(high, splat(2.0 / 17), z8), z8);
  const whole = f64x2.sub(v128.or(halvings, splat(ROUNDER)), splat(ROUNDER));
  // What 1 − s lost in rounding is most of a small hazard.
  const lost = f64x2.sub(s, f64x2.sub(one, left));
  return line(line(lost, z, series), splat(Math.LN2), whole);
}
