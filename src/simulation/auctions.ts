import type { ObservedAuction } from '../learning/input/observation.js';
import { ROOT_SEGMENT } from '../market/ids.js';
import { normal, type Random } from '../random.js';
import type { SimulatedBidder, SimulatedSegment } from './bidders.js';

export type Simulation = {
  /** How many auctions to run. */
  readonly auctions: number;
  /** The standard deviation of the log of what an auction is worth to all bidders at once. Default: 0. */
  readonly shock?: number;
  readonly random: Random;
} & ({ readonly bidders: readonly SimulatedBidder[] } | { readonly segments: readonly SimulatedSegment[] });

/** Prices are whole multiples of 1 / this, so that a log written as text reads back the same. */
const TICKS_PER_UNIT = 10_000;

export const tickPrice = (value: number): number => Math.ceil(value * TICKS_PER_UNIT) / TICKS_PER_UNIT;

/**
 * The bids of one auction. One log-normal draw with median 1 multiplies every price, and its square root
 * every bid rate: a valuable user draws both higher bids and more of them. At shock 0 bids are independent.
 */
export function simulateBids(
  bidders: readonly SimulatedBidder[],
  shock: number,
  random: Random,
): ObservedAuction['bids'] {
  const lift = shock * normal(random);
  const rateLift = Math.exp(lift / 2);
  const bids: ObservedAuction['bids'] = [];
  for (const { id, bidRate, mu, sigma } of bidders) {
    if (random() >= bidRate * rateLift) continue;
    bids.push({ bidder: id, price: tickPrice(Math.exp(mu + lift + sigma * normal(random))) });
  }
  return bids;
}

/** Auctions in which every bidder is invited and there is no floor. Plain `bidders` trade in the root. */
export function* simulateAuctions(simulation: Simulation): Iterable<ObservedAuction> {
  const { auctions, shock = 0, random } = simulation;
  const segments =
    'segments' in simulation
      ? simulation.segments
      : [{ id: ROOT_SEGMENT, weight: 1, bidders: simulation.bidders }];
  const invited = segments.map(({ bidders }) => bidders.map(({ id }) => id));
  const totalWeight = segments.reduce((sum, { weight }) => sum + weight, 0);

  for (let auction = 0; auction < auctions; auction++) {
    let index = 0;
    let rest = random() * totalWeight - segments[0].weight;
    while (rest >= 0 && index < segments.length - 1) rest -= segments[++index].weight;
    const { id, bidders } = segments[index];
    yield { segment: id, invited: invited[index], bids: simulateBids(bidders, shock, random) };
  }
}
