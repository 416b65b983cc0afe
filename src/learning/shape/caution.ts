// A reserve that is too high loses far more than one that is too low, so on thin evidence the shape leans low. The
// caution is in the market itself: every figure and bound then describes the very market that set the reserve.
import { binOf, type Shape } from './shape.js';

/** The weakest class gains this share of the auctions at first, and half of it after `HALVING_AUCTIONS`. */
const WEAK_SHARE = 0.45;
const HALVING_AUCTIONS = 1_000;
const DIGITS = 6;
/** Bids from here up make most of the revenue. */
const MIDDLE = binOf(-0.5);

/** `shape` as it is trusted after this many auctions with bids. Its first class is the weakest. */
export function cautious({ shares, rates, survival }: Shape, auctions: number): Shape {
  const weak = WEAK_SHARE / (1 + (auctions / HALVING_AUCTIONS) ** 2);
  const leaning = shares.map((share, c) => (1 - weak) * share + (c === 0 ? weak : 0));
  // More bids in every class make up for that, so that the forecast stays about where it was.
  const highBids = (weights: readonly number[]): number =>
    weights.reduce((sum, share, c) => sum + share * rates[c] * survival[c][MIDDLE], 0);
  const lift = highBids(shares) / highBids(leaning);
  return {
    shares: leaning,
    rates: rates.map((rate) => rate * lift),
    survival: survival.map((curve, c) =>
      curve.map((chance) => {
        // Each chance is lowered by its standard error, which counts most for the rarest and highest bids.
        const error = Math.sqrt((1 - chance) / ((1 + auctions * shares[c]) * chance));
        return Number((chance * Math.exp(-error)).toPrecision(DIGITS));
      }),
    ),
  };
}
