// A row may differ far more than any of its factor has so far. Its prior would then hold it back, its bids would all
// pass for outliers, and the noise of all traffic would grow to explain them. So the prior widens at once instead.
import type { ViewNumber } from '../weights/core.js';
import { PRICE, SLOT } from '../weights/row.js';
import { priorPrecision } from '../weights/sums.js';
import { observe } from '../weights/variance.js';
import { BIDDER_PRIOR_MEMORY, SHARED_PRIOR_MEMORY, type Invited } from './kalman.js';
import type { StepTerm } from './step-terms.js';

/** A bid further off than this many deviations is heard as if its noise were that wide. So no outlier moves a weight far. */
export const ORDINARY_DEVIATIONS = 3;
/** The evidence of each such bid is that many deviations. This is more than one gives, and less than two. */
const CONFIRMED = 1.5 * ORDINARY_DEVIATIONS ** 2;

/** A bid that is further off than `limit`, in its log price. */
export interface Surprise {
  /** Its place in the auction. */
  readonly bid: number;
  readonly miss: number;
  readonly limit: number;
}

/** Widens the prior of each weight whose own earlier bids foretold one of `surprises`. Returns whether there was any. */
export function widenPriors(
  terms: readonly StepTerm[],
  view: ViewNumber,
  { bids, bidders, signals }: Invited & { readonly bids: number },
  surprises: readonly Surprise[],
): boolean {
  const widen = ({ bid, miss, limit }: Surprise, isShared: boolean): boolean => {
    let isWidened = false;
    for (const { factor, row, bit, wanted, isFrozen, isMissing } of terms) {
      if (isFrozen || isMissing || (signals[bid] & bit) !== wanted) continue;
      const [precision, sum] = row.blocks[view].subarray((isShared ? 0 : SLOT * (bidders[bid] + 1)) + PRICE);
      const prior = factor.priors[view][(isShared ? 0 : 2) + PRICE / 2];
      const heldBack = precision > 0 ? sum / precision - sum / (precision + priorPrecision(prior)) : 0;
      if (heldBack * Math.sign(miss) <= limit || heldBack ** 2 * precision < CONFIRMED) continue;
      observe(
        prior,
        Math.min(heldBack ** 2, miss ** 2),
        1,
        isShared ? SHARED_PRIOR_MEMORY : BIDDER_PRIOR_MEMORY,
      );
      isWidened = true;
    }
    return isWidened;
  };

  const least = surprises.reduce((one, other) => (Math.abs(other.miss) < Math.abs(one.miss) ? other : one));
  const isCommon = surprises.length === bids && surprises.every(({ miss }) => miss * least.miss > 0);
  return (isCommon && widen(least, true)) || surprises.filter((one) => widen(one, false)).length > 0;
}
