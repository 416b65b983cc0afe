// A simulated market that is stored under a parent, and auctions in its children that agree with it or do not.
import { compileMarket } from '#dist/market/compile.js';
import { seededRandom } from '#dist/random.js';
import { figuresOf } from '#dist/selection/revenue.js';
import { select } from '#dist/selection/select.js';
import { simulateBids } from '#dist/simulation/auctions.js';
import { simulatedBidders } from '#dist/simulation/bidders.js';

export const CAPACITY = 6;
const PRICES = Array.from({ length: 128 }, (_, k) => Number((0.05 * 1.06 ** k).toPrecision(3)));

export function marketOf(bidders, prices) {
  return {
    prices,
    bidders: bidders.map(({ id, bidRate, mu, sigma }) => ({ id, bidRate, lognormal: { mu, sigma } })),
  };
}

/** `changed(scale)` is the same exchange after every bidder has taken the habits of another, at `scale` times the price. */
export function exchangeOf({ seed = 1, count = 30, scale = 1, shift = 0 } = {}) {
  const random = seededRandom(seed);
  const drawn = simulatedBidders(count, random);
  const bidders = drawn.map(({ id }, i) => {
    const habits = drawn[(i + shift) % count];
    return { ...habits, id, mu: habits.mu + Math.log(scale) };
  });
  const ids = bidders.map(({ id }) => id);
  const market = marketOf(
    bidders,
    PRICES.map((price) => scale * price),
  );
  const table = compileMarket(market);
  const earned = (auction, { bidders: invited, reserve = 0 }) =>
    figuresOf(table, { auction, bidders: invited, reserve }).expectedRevenue;
  const informed = {};
  return {
    ids,
    bidders,
    market,
    changed: (factor) => exchangeOf({ seed, count, scale: scale * factor, shift: 1 }),
    /** What an answer earns, as a share of the choice that knows this exchange. */
    shareOf: (auction, answer) =>
      earned(auction, answer) /
      (informed[auction] ??= select(table, { auction, capacity: CAPACITY }).expectedRevenue),
    /** An auction as it is reported: the bids of those invited that met the reserve. */
    observed: (segment, { bidders: invited = ids, reserve: floor = 0 } = {}) => ({
      segment,
      invited,
      floor,
      bids: simulateBids(bidders, 0, random).filter(
        ({ bidder, price }) => invited.includes(bidder) && price >= floor,
      ),
    }),
  };
}

/** Single auctions that look nothing like the exchange, by name. */
export function oddAuctions({ ids }, segment) {
  const auction = (invited, bidders, price) => ({
    segment,
    invited,
    bids: bidders.map((bidder) => ({ bidder, price })),
  });
  return {
    'high bids': auction(ids, ids.slice(0, 2), 40),
    'low bids': auction(ids, ids.slice(0, 2), 0.02),
    'no bids': auction(ids, [], 0),
    'one invited': auction(ids.slice(0, 1), ids.slice(0, 1), 9),
  };
}
