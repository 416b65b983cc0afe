// The steps of `../assembly/math.ts`. `Math` would differ from them in the last bits.
const ROUNDER = 6755399441055744;

export function exp(x: number): number {
  const within = Math.min(Math.max(x, -700), 700);
  const doublings = ROUNDER + Math.LOG2E * within - ROUNDER;
  const r = within - Math.LN2 * doublings;
  const r2 = r * r;
  const r4 = r2 * r2;
  const low = 1 + r + (1 / 2 + (1 / 6) * r) * r2;
  const middle = 1 / 24 + (1 / 120) * r + (1 / 720 + (1 / 5040) * r) * r2;
  return (low + (middle + (1 / 40320 + (1 / 362880) * r) * r4) * r4) * powerOfTwo(doublings);
}

export function hazard(s: number): number {
  const left = 1 - s;
  let m = Math.max(left, 4e-18);
  let halvings = 0;
  for (; 2 * m <= Math.SQRT2; halvings++) m *= 2;
  const z = (1 - m) / (1 + m);
  const z2 = z * z;
  const z4 = z2 * z2;
  const z8 = z4 * z4;
  const low = 2 + (2 / 3) * z2 + (2 / 5 + (2 / 7) * z2) * z4;
  const high = 2 / 9 + (2 / 11) * z2 + (2 / 13 + (2 / 15) * z2) * z4;
  return s - (1 - left) + z * (low + (high + (2 / 17) * z8) * z8) + Math.LN2 * halvings;
}

const bits = new DataView(new ArrayBuffer(8));

/** `2 ** n` is not exact for every n. */
function powerOfTwo(exponent: number): number {
  bits.setInt32(0, (1023 + exponent) << 20);
  return bits.getFloat64(0);
}
