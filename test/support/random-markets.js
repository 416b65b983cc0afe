// Seeded, simulated markets and requests, for tests and benchmarks.
import { traitsOf } from '#dist/auctions/catalog.js';
import { normalTail } from '#dist/market/normal.js';
import { normal } from '#dist/random.js';

export const geometricPrices = (count, low, high) =>
  Array.from({ length: count }, (_, k) => low * (high / low) ** (k / Math.max(1, count - 1)));

export const pick = (random, items) => items[Math.floor(random() * items.length)];
export const between = (random, low, high) => low + Math.floor(random() * (high - low + 1));

export function shuffled(random, items) {
  const keyed = items.map((item) => [random(), item]);
  return keyed.sort((a, b) => a[0] - b[0]).map(([, item]) => item);
}

function fromMasses(prices, masses) {
  return prices.map((_, k) =>
    Math.min(
      1,
      masses.reduce((sum, [at, mass]) => sum + (at >= k ? mass : 0), 0),
    ),
  );
}

/** Each makes one bidder, as a function from a class's price lift to its survival. */
export const FAMILIES = {
  /** Unlike bid rates and lognormal bids. */
  smooth(random, prices) {
    const [rate, mu, sigma] = [0.05 + 0.55 * random(), 0.6 * normal(random), 0.3 + 0.7 * random()];
    return (lift) =>
      prices.map((price) => rate ** Math.exp(-lift / 2) * normalTail((Math.log(price) - mu - lift) / sigma));
  },
  /** As `smooth`, but a bidder's behaviour in one class says nothing of the next. */
  erratic: (random, prices) => (lift) => FAMILIES.smooth(random, prices)(lift),
  /** A few prices each, the high ones rare, so that several reserves are nearly as good. */
  lumpy(random, prices) {
    const middle = prices[Math.floor(prices.length / 3)];
    const lump = () => {
      const at = between(random, 0, prices.length - 1);
      return [at, Math.min(1, middle / prices[at]) * (0.05 + 0.45 * random())];
    };
    return () => fromMasses(prices, Array.from({ length: between(random, 1, 3) }, lump));
  },
  /** Probabilities in quarters: full of ties, sure bids and bidders that never bid. */
  tied(random, prices) {
    const lump = () => [between(random, 0, prices.length - 1), between(random, 0, 4) / 4];
    return () => fromMasses(prices, [lump(), lump()]);
  },
};

export function randomMarket(random, { family, bidders, prices, classes = 1 }) {
  const grid = geometricPrices(prices, 0.05, 50);
  const weights = Array.from({ length: classes }, () => 0.2 + random());
  const total = weights.reduce((sum, weight) => sum + weight, 0);
  const lifts = weights.map((_, c) => (classes > 1 ? (2 * c) / (classes - 1) - 1 : 0));
  const market = {
    prices: grid,
    bidders: Array.from({ length: bidders }, (_, i) => {
      const byClass = lifts.map(FAMILIES[family](random, grid)).map((survival) => ({ survival }));
      return { id: `dsp-${i}`, ...(classes > 1 ? { byClass } : byClass[0]) };
    }),
  };
  return classes > 1 ? { ...market, classes: weights.map((weight) => weight / total) } : market;
}

/** Costs from nothing to more than a bidder earns alone, so that anything from no one to everyone may be best. */
export function randomCosts(random, market) {
  const scale = pick(random, [0.1, 0.3, 0.8]);
  const costOf = (bidder) => {
    const { survival } = pick(random, bidder.byClass ?? [bidder]);
    const alone = Math.max(...survival.map((s, k) => s * market.prices[k]));
    return random() < 0.1 ? 0 : scale * alone * (0.2 + 1.3 * random());
  };
  return Object.fromEntries(market.bidders.map((bidder) => [bidder.id, costOf(bidder)]));
}

/** A request with a random mix of `eligible`, `required`, `floor` and `reserve`. */
export function randomRequest(random, market, { auction, withCosts, mostCapacity = 6 }) {
  const ids = market.bidders.map(({ id }) => id);
  const request = { auction };
  if (withCosts) request.costs = randomCosts(random, market);
  if (!withCosts || random() < 0.4) request.capacity = between(random, 1, mostCapacity);
  if (random() < 0.3) request.eligible = ids.filter(() => random() < 0.8);
  if (random() < 0.25)
    request.required = shuffled(random, ids).slice(0, between(random, 1, 2) % ((request.capacity ?? 9) + 1));
  const price = random() < 0.5 ? pick(random, market.prices) : 3 * random();
  const limit = random();
  if (limit < 0.2) request.floor = price;
  else if (limit < 0.4 && traitsOf(auction).takesReserve) request.reserve = random() < 0.4 ? 0 : price;
  return request;
}
