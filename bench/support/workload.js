// The simulated markets and requests that the selection and HTTP benchmarks share.
import { seededRandom } from '#dist/random.js';
import { randomMarket } from '../../test/support/random-markets.js';

export const STANDARD = { bidders: 100, prices: 64, classes: 1, capacity: 20 };
const ELIGIBLE_SHARE = 0.7;

/** Lognormal bidders with unlike bid rates, and requests that each have their own 70% of them eligible. */
export function workload(shape = {}, { requests = 256, seed = 1, withCosts = false } = {}) {
  const { capacity, family = 'smooth', ...size } = { ...STANDARD, ...shape };
  const random = seededRandom(seed);
  const market = randomMarket(random, { family, ...size });
  // Costs of 0.01 to 0.07 leave about a fifth of the standard market worth calling.
  if (withCosts) for (const bidder of market.bidders) bidder.cost = 0.01 + 0.06 * random();
  const ids = market.bidders.map(({ id }) => id);
  const bodies = Array.from({ length: requests }, () => ({
    capacity,
    eligible: ids.filter(() => random() < ELIGIBLE_SHARE),
  }));
  // Through JSON, so that the ids are strings as a server would get them.
  return { market, requests: JSON.parse(JSON.stringify(bodies)) };
}
