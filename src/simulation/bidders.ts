import { normal, type Random } from '../random.js';

/** A made-up bidder: it bids in a share `bidRate` of ordinary auctions, and the log of its bid is normal. */
export interface SimulatedBidder {
  readonly id: string;
  readonly bidRate: number;
  readonly mu: number;
  readonly sigma: number;
}

/** A slice of made-up traffic, in which the bidders have habits of their own. */
export interface SimulatedSegment {
  readonly id: string;
  /** Its part of the traffic, relative to the other segments. */
  readonly weight: number;
  readonly bidders: readonly SimulatedBidder[];
}

const BID_RATES = { min: 0.03, max: 0.7 };
const SIGMAS = { min: 0.3, max: 1 };
/** Standard deviations of log price: between bidders, between segments, and of one bidder across segments. */
const BIDDER_SPREAD = 0.6;
const SEGMENT_SPREAD = 0.5;
const TASTE_SPREAD = 0.4;

/** `dsp-01`, `dsp-02`, … */
export function bidderIds(count: number): string[] {
  const digits = Math.max(2, String(count).length);
  return Array.from({ length: count }, (_, index) => `dsp-${String(index + 1).padStart(digits, '0')}`);
}

/** Bidders with unlike bid rates and prices. The median bid is near 1. */
export function simulatedBidders(count: number, random: Random): SimulatedBidder[] {
  return bidderIds(count).map((id) => ({
    id,
    // Log-uniform: as on a real exchange, most bidders answer seldom and a few answer often.
    bidRate: BID_RATES.min * (BID_RATES.max / BID_RATES.min) ** random(),
    mu: BIDDER_SPREAD * normal(random),
    sigma: SIGMAS.min + (SIGMAS.max - SIGMAS.min) * random(),
  }));
}

/** Gives each segment its own price level, and each bidder a taste for it. Traffic falls off as 1 / rank. */
export function simulatedSegments(
  ids: readonly string[],
  bidders: readonly SimulatedBidder[],
  random: Random,
): SimulatedSegment[] {
  return ids.map((id, rank) => {
    const level = SEGMENT_SPREAD * normal(random);
    return {
      id,
      weight: 1 / (rank + 1),
      bidders: bidders.map((bidder) => ({
        ...bidder,
        bidRate: Math.min(1, bidder.bidRate * Math.exp(TASTE_SPREAD * normal(random))),
        mu: bidder.mu + level + TASTE_SPREAD * normal(random),
      })),
    };
  });
}
