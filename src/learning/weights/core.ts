// The part of the model that is not in rows. It is plain JSON, and stored as that.
import type { Health } from '../outages/health.js';
import { FLAT_SHAPE, type Shape } from '../shape/shape.js';
import { guess, type Variance } from './variance.js';

/**
 * The model is kept twice. `PLAIN` never sees features or signals, so it knows what a segment is like with its
 * usual mix of them. `CONTEXTUAL` answers the requests that give some.
 */
export const PLAIN = 0;
export const CONTEXTUAL = 1;
export type ViewNumber = typeof PLAIN | typeof CONTEXTUAL;

/** What is left of bids once the weights have explained what they can. */
export interface View {
  /** What moves all bidders of one auction at once: the logit of bidding, and the log of the price. */
  readonly rateShock: Variance;
  readonly priceShock: Variance;
  /** What moves one bid's log price alone: over all bidders, and for each. */
  readonly noise: Variance;
  readonly noiseOf: Variance[];
  shape: Shape;
}

/** `level` is one part of a segment's id wherever it appears, and `path` is the id up to there. */
export type FactorType = 'root' | 'level' | 'path' | 'feature' | 'signal';

/** Something of which a request has at most one value, and each value a row. */
export interface Factor {
  readonly key: string;
  readonly type: FactorType;
  /** A feature's or signal's name as it was first spelt. */
  readonly name: string;
  /** For a level or path, counted from 1. */
  readonly depth: number;
  /** By view, how much its rows differ: shared rate, shared price, a bidder's rate, a bidder's price. */
  readonly priors: Variance[][];
  /** By view, how much wider log prices are when its value is missing. */
  readonly whenMissing: Variance[];
  /** The model's count of auctions when it last came up. */
  seenAt: number;
  /** How often one of its values was given no row. */
  turnedAway: number;
}

export interface BidderRecord {
  readonly id: string;
  /** With old ones counting less. */
  invitations: number;
  bids: number;
  /** Above 0 if it bids whatever the floor. */
  underFloor: number;
  /** While it is down, the chance that it answers at all. Every learned market multiplies its bids by this. */
  uptime?: number;
  /** What `uptime` follows from. It is replaced, never changed in place. */
  health?: Health;
}

export interface Core {
  auctions: number;
  auctionsWithBids: number;
  /** The logit and log price that all weights are relative to, so that any scale will do. Set by the first bids. */
  origin?: readonly [rate: number, price: number];
  bidders: BidderRecord[];
  factors: Factor[];
  /** The second exists once there has been a feature or a signal. */
  readonly views: View[];
}

/** The contextual view comes first, since a row's first contextual block is a copy of its plain one. */
export function viewsOf({ views }: Core): readonly ViewNumber[] {
  return views.length > 1 ? [CONTEXTUAL, PLAIN] : [PLAIN];
}

export function emptyCore(): Core {
  const view: View = {
    rateShock: guess(0.2, 2),
    priceShock: guess(0.2, 1),
    noise: guess(0.2, 1),
    noiseOf: [],
    shape: FLAT_SHAPE,
  };
  return { auctions: 0, auctionsWithBids: 0, bidders: [], factors: [], views: [view] };
}

const FIRST_PRIORS: Record<FactorType, readonly number[]> = {
  root: [1, 1, 2, 0.3],
  level: [0.3, 0.2, 1, 0.05],
  path: [0.05, 0.03, 0.2, 0.02],
  feature: [0.3, 0.2, 1, 0.05],
  signal: [1, 0.2, 0.5, 0.05],
};
/** How many rows, or bidders of a row, those first guesses count as. */
const PRIOR_WEIGHTS = [3, 3, 5, 5];

export function newFactor(key: string, type: FactorType, name: string, depth: number): Factor {
  const priors = (): Variance[] => FIRST_PRIORS[type].map((variance, i) => guess(variance, PRIOR_WEIGHTS[i]));
  const whenMissing = [guess(0.02, 1), guess(0.02, 1)];
  return { key, type, name, depth, priors: [priors(), priors()], whenMissing, seenAt: 0, turnedAway: 0 };
}
