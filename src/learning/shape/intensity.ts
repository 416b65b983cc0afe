// One class's curve, from its bids and the bids that were expected where they could be seen.
import { sum } from '../counts/levels.js';
import { BINS, BINS_A_DEVIATION, FLAT_SHAPE } from './shape.js';

/** Each class leans on the normal curve by this many bids. */
const PRIOR_BIDS = 1;
/** The width of the smoothing, in deviations, for a class with one bid. It falls with the fifth root of the bids. */
const BANDWIDTH = 0.4;

/** By bin: the expected bids that would have been seen there. */
export function exposureOf(open: number, flooredAt: Float64Array, visible: Float64Array): Float64Array {
  const expected = new Float64Array(BINS).fill(open);
  flooredAt.forEach((floored, floorBin) => {
    if (floored > 0)
      for (let bin = 0; bin < BINS; bin++) expected[bin] += floored * visible[BINS + bin - floorBin];
  });
  return expected;
}

/** The smoothed ratio of bids to expected bids. */
export function intensityOf(bids: Float64Array, expected: Float64Array): Float64Array {
  const width = BINS_A_DEVIATION * BANDWIDTH * (1 + sum(bids)) ** -0.2;
  const kernel = new Float64Array(Math.ceil(3 * width) + 1).map((_, step) =>
    Math.exp(-0.5 * (step / width) ** 2),
  );
  const [normal] = FLAT_SHAPE.survival;
  const total = 2 * sum(kernel) - kernel[0];
  return new Float64Array(BINS).map((_, bin) => {
    let [seen, exposure] = [PRIOR_BIDS * (normal[bin] - normal[bin + 1]), PRIOR_BIDS];
    for (let step = 1 - kernel.length; step < kernel.length; step++) {
      // Reflected at the ends, so that no bid is lost there.
      const near =
        bin + step < 0 ? -1 - bin - step : bin + step >= BINS ? 2 * BINS - 1 - bin - step : bin + step;
      seen += (kernel[Math.abs(step)] / total) * bids[near];
      exposure += (kernel[Math.abs(step)] / total) * expected[near];
    }
    return seen / exposure;
  });
}
