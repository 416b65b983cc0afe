import type { BidLog } from '../learning/input/bid-log.js';
import type { Invitations } from './auctioneer.js';
import type { ReplayAuction } from './formats.js';
import type { Quirks } from './quirks.js';

/** The rivals that obey a capacity, simplest first. bidsieve is compared with the best of them. */
export const BASELINES = ['random', 'top-bid-rate', 'top-mean', 'top-mean-floor', 'top-context'] as const;
export type Baseline = (typeof BASELINES)[number];

export const POLICIES = ['bidsieve', 'fast', 'all', ...BASELINES] as const;
export type PolicyName = (typeof POLICIES)[number];

export interface Flaws {
  readonly skippedRows: number;
  /** Whether the order of the auctions in time could not be told. */
  readonly unordered: boolean;
}

export interface ReplayOptions {
  /** Whole numbers of at least 1. */
  readonly capacities: readonly number[];
  /** Default: `second-price`. */
  readonly auction?: ReplayAuction;
  /** The share of the auctions, from the start of the log, to learn on. Default: 0.5. */
  readonly train?: number;
  /** Whether every policy goes on learning, block by block, from the auctions already replayed. */
  readonly rolling?: boolean;
  /** What went wrong in reading the log. A report travels without the reader's summary, so it repeats this. */
  readonly flaws?: Flaws;
  /** Hears what share of the later part has been replayed. */
  readonly onProgress?: (share: number) => void;
  /** Hears every choice, in no fixed order. `auction` is a place in the log. */
  readonly onChoice?: (
    choice: Invitations & { auction: number; capacity: number; policy: PolicyName },
  ) => void;
}

/** A policy's revenue less the best baseline's on the same auctions, with its 95% interval. */
export interface Difference {
  readonly baseline: Baseline;
  readonly mean: number;
  readonly low: number;
  readonly high: number;
}

/** One policy at one capacity. Revenues and calls are per replayed auction. */
export interface PolicyResult {
  readonly capacity: number;
  readonly policy: PolicyName;
  readonly revenue: number;
  /** Null when `all` earned nothing. */
  readonly shareOfAll: number | null;
  readonly calls: number;
  /** As a share of the calls of `all`. */
  readonly callsSaved: number;
  /** The share of the auctions that sold. */
  readonly fillRate: number;
  readonly meanReserve: number;
  /** For `bidsieve` and `fast`: the `expectedRevenue` of their answers. */
  readonly predictedRevenue?: number;
  /** For `bidsieve` and `fast`. */
  readonly difference?: Difference;
}

/** The figures that `replay --json` prints. */
export interface ReplaySummary {
  readonly auction: ReplayAuction;
  readonly asked: BidLog['asked'];
  readonly rolling: boolean;
  /** How many blocks the later part was replayed in, with learning between them. 1 unless rolling. */
  readonly blocks: number;
  /** The names of the log's features and signals. */
  readonly features: readonly string[];
  readonly signals: readonly string[];
  readonly trainingAuctions: number;
  readonly replayedAuctions: number;
  /** Replayed auctions in a segment that had not been learned, answered from an ancestor. */
  readonly fallbackAuctions: number;
  /** Replayed auctions for which the log gives a floor. */
  readonly flooredAuctions: number;
  readonly bidders: number;
  readonly segments: number;
  readonly results: readonly PolicyResult[];
}

/** The policies that the charts look inside. */
export const CHARTED = ['bidsieve', 'all'] as const;
export type Charted<T> = Record<(typeof CHARTED)[number], T>;

export interface Contribution {
  readonly bidder: string;
  /** The share of the replayed auctions in which `bidsieve` called it. */
  readonly callShare: number;
  /** What it paid, per replayed auction. */
  readonly revenue: Charted<number>;
}

/** What the bidders that a policy called would have paid under each one reserve. */
export interface ReserveCurve {
  /** Absent for the whole of the traffic. */
  readonly segment?: string;
  readonly auctions: number;
  readonly reserves: readonly number[];
  readonly revenue: Charted<readonly number[]>;
  /** The mean of the reserves that `bidsieve` set, and what it earned with them. */
  readonly chosen: { readonly reserve: number; readonly revenue: number };
}

export interface Breakdown {
  readonly capacity: number;
  /** Every bidder of the log, those that paid `bidsieve` most first. */
  readonly contributions: readonly Contribution[];
  /** The whole of the traffic, then the busiest segments if there are several. */
  readonly curves: readonly ReserveCurve[];
}

export interface Replay extends ReplaySummary {
  readonly quirks: Quirks & Partial<Flaws>;
  readonly breakdowns: readonly Breakdown[];
}
