/**
 * A variance that is learned as it is used, by MacKay's ratio: the squares of what was estimated, over how far
 * the data decided those estimates. Plain JSON.
 */
export interface Variance {
  squares: number;
  weight: number;
}

/** Nothing is known to better than half a percent. */
const LEAST_VARIANCE = 2.5e-5;

/** A first guess that counts as `weight` draws. */
export function guess(variance: number, weight: number): Variance {
  return { squares: variance * weight, weight };
}

export function varianceOf({ squares, weight }: Variance): number {
  return Math.max(LEAST_VARIANCE, squares / weight);
}

/** The same for one of a group, which leans on the group's `usual` variance by `strength` draws. */
export function shrunk({ squares, weight }: Variance, usual: number, strength: number): number {
  return Math.max(LEAST_VARIANCE, (Math.max(0, squares) + strength * usual) / (weight + strength));
}

/** Past `memory` draws, new ones displace the old. */
export function observe(variance: Variance, squares: number, weight: number, memory: number): void {
  const allSquares = variance.squares + squares;
  const allWeight = variance.weight + weight;
  const scale = allWeight > memory ? memory / allWeight : 1;
  variance.squares = allSquares < 0 ? 0 : allSquares * scale;
  variance.weight = allWeight * scale;
}
