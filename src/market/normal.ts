const SERIES_LIMIT = 3;
const PRECISION = 1e-17;

/** Pr[Z ≥ z] for a standard normal Z, to about 13 significant digits in either tail. */
export function normalTail(z: number): number {
  if (z < 0) return 1 - normalTail(-z);
  const density = Math.exp(-0.5 * z * z) / Math.sqrt(2 * Math.PI);
  if (density === 0) return 0;

  if (z < SERIES_LIMIT) {
    // Pr[0 ≤ Z ≤ z] = density · (z + z³/3 + z⁵/15 + …)
    let sum = z;
    for (let term = z, odd = 3; term > PRECISION * sum; odd += 2) sum += term *= (z * z) / odd;
    return 0.5 - density * sum;
  }
  // Laplace's continued fraction, z + 1/(z + 2/(z + …)), which needs fewer terms as z grows.
  let fraction = z;
  for (let depth = Math.ceil(8 + 400 / (z * z)); depth > 0; depth--) fraction = z + depth / fraction;
  return density / fraction;
}
