import type { RequestContext } from '../../learning/context/schema.js';
import type { ObservedAuction } from '../../learning/input/observation.js';
import type { Market } from '../../market/schema.js';
import { seededRandom, type Random } from '../../random.js';

const AUCTIONS_A_DAY = 20_000;

/** The bidders and the reserve of one answer. */
export interface Choice {
  readonly bidders: readonly string[];
  readonly reserve?: number;
}

export interface SimulatedRequest {
  readonly segment: string;
  readonly context: RequestContext;
  /** What comes back when every bidder is invited and there is no floor. */
  readonly bids: ObservedAuction['bids'];
  /**
   * The market that `bids` were drawn from. It may leave out bidders that cannot bid. Given a choice, it has
   * only those bidders, and is exact at that reserve.
   */
  trueMarket(choice?: Choice): Market;
}

/** A made-up exchange whose truth is known, so that what is learned from it can be scored without noise. */
export interface Exchange {
  readonly bidders: readonly string[];
  /** Draws a request. `timeOfDay` is in [0, 1). The exchange itself never changes. */
  next(random: Random, timeOfDay: number): SimulatedRequest;
}

/** Draws the log of the exchange with this seed. It is not the stream that made the exchange's bidders. */
export const logRandom = (seed: number): Random => seededRandom(seed + 1_000_000);

/** Auctions in time order, in which every bidder is invited and there is no floor. */
export function* observedAuctions(
  exchange: Exchange,
  auctions: number,
  random: Random,
): Iterable<ObservedAuction> {
  const invited = [...exchange.bidders];
  for (let auction = 0; auction < auctions; auction++) {
    const { segment, context, bids } = exchange.next(random, (auction % AUCTIONS_A_DAY) / AUCTIONS_A_DAY);
    yield { segment, ...context, invited, bids };
  }
}
