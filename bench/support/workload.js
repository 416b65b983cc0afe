// The simulated markets and requests that the selection and HTTP benchmarks share.
import { createHash } from 'node:crypto';
import { seededRandom } from '#dist/random.js';
import { between, pick, randomMarket } from '../../test/support/random-markets.js';

export const STANDARD = { bidders: 100, prices: 64, classes: 1, capacity: 20 };
const ELIGIBLE_SHARE = 0.7;

const digestOf = (place) => createHash('sha256').update(String(place)).digest('hex');

/** Ways to name the bidder at a place. V8 parses strings of up to 10 characters differently from longer ones. */
const IDS = {
  short: (place) => `dsp-${place}`,
  /** 6 to 20 characters, about as long as real bidders' names. */
  names: (place) => `${place}-${digestOf(place)}`.slice(0, 6 + ((7 * place) % 15)),
  uuids: (place) => digestOf(place).replace(/(.{8})(.{4})(.{4})(.{4})(.{12}).*/, '$1-$2-$3-$4-$5'),
};

/** Lognormal bidders with unlike bid rates, and requests that each have their own 70% of them eligible. */
export function workload(shape = {}, { requests = 256, seed = 1, withCosts = false } = {}) {
  const { capacity, family = 'smooth', ids: naming = 'short', ...size } = { ...STANDARD, ...shape };
  const random = seededRandom(seed);
  const market = randomMarket(random, { family, ...size });
  market.bidders.forEach((bidder, place) => (bidder.id = IDS[naming](place)));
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

/**
 * An exchange's mix: segments of unlike sizes, drawn by Zipf's law, and requests that differ in capacity and floor.
 * Seven in ten are first price, and the others second price.
 */
export function mixedWorkload({ segments = 500, requests = 2_048 } = {}) {
  const random = seededRandom(1);
  const markets = Array.from({ length: segments }, (_, i) => {
    const size = {
      bidders: between(random, 15, 100),
      prices: pick(random, [32, 64]),
      classes: pick(random, [1, 1, 2, 4]),
    };
    const { market } = workload({ ...size, ids: 'names' }, { requests: 0, seed: i + 1 });
    return [`banner|site-${i}.example|300x250`, market];
  });
  const bodies = Array.from({ length: requests }, () => {
    const [segment, { bidders }] = markets[Math.floor((segments + 1) ** random()) - 1];
    return {
      segment,
      auction: random() < 0.7 ? 'first-price' : 'second-price',
      capacity: between(random, 4, 12),
      floor: pick(random, [0, 0.1, 0.25, 0.5]),
      eligible: bidders.map(({ id }) => id).filter(() => random() < ELIGIBLE_SHARE),
    };
  });
  return { markets, requests: bodies };
}
