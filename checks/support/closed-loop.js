// A simulated exchange that asks the service whom to call, and reports back only what it would have seen:
// the bids of the invited that met the reserve. Halfway, its two best and two worst bidders trade behaviour.
import { seededRandom } from '#dist/random.js';
import { simulateBids } from '#dist/simulation/auctions.js';
import { simulatedBidders } from '#dist/simulation/bidders.js';
import { bestFixedChoice, secondPrice } from './fixed-choice.js';

export const BIDDERS = 30;
export const CAPACITY = 6;
export const TRADE_AT = 20_000;
export const AUCTIONS = 60_000;
/** Auctions are reported, and revenue is added up, this many at a time. */
export const STEP = 250;
/** A share of the best is taken over this many auctions. */
export const WINDOW = 5_000;

export const SCENARIOS = [
  { name: 'independent bids', seeds: [1, 2] },
  { name: 'correlated bids', seeds: [4], shock: 1.2 },
  { name: 'prices × 0.001', seeds: [5], shock: 0.7, scale: 0.001 },
  { name: 'fitting 1,000 auctions late, prices × 1,000', seeds: [6], scale: 1000, lag: 1000 },
];

const SEGMENT = '*';

/**
 * `service` has `post(url, body)` and `settled()`. Gives `{ earned, best }` for each step, where `best` is
 * what the best fixed bidders and reserve of the time earned on the very same auctions.
 */
export async function runClosedLoop(service, { seed, shock = 0, scale = 1, lag = 0 }) {
  const random = seededRandom(seed);
  let bidders = simulatedBidders(BIDDERS, random);
  const eligible = bidders.map(({ id }) => id);
  const draw = () =>
    simulateBids(bidders, shock, random).map(({ bidder, price }) => ({ bidder, price: price * scale }));
  let fixed = bestFixedChoice(eligible, CAPACITY, draw);

  const steps = [];
  const unreported = [];
  for (let start = 0; start < AUCTIONS; start += STEP) {
    if (start === TRADE_AT) {
      bidders = traded(bidders);
      fixed = bestFixedChoice(eligible, CAPACITY, draw);
    }
    const step = { earned: 0, best: 0 };
    for (let auction = 0; auction < STEP; auction++) {
      const answer = await send(service, '/select', { segment: SEGMENT, capacity: CAPACITY, eligible });
      if (answer.bidders.length > CAPACITY) throw new Error(`over capacity: ${JSON.stringify(answer)}`);
      const all = draw();
      const bids = seenBy(answer, all);
      step.earned += secondPrice(bids, answer.reserve);
      step.best += secondPrice(seenBy(fixed, all), fixed.reserve);
      unreported.push({ segment: SEGMENT, invited: answer.bidders, bids, floor: answer.reserve });
    }
    steps.push(step);
    if (unreported.length > lag) {
      await send(service, '/observations', { auctions: unreported.splice(0, STEP) });
      await service.settled();
    }
  }
  return steps;
}

/** Revenue as a share of the best fixed choice's, over the `window` auctions before `end`. */
export function shareOfBest(steps, end, window = WINDOW) {
  const part = steps.slice(Math.max(0, end - window) / STEP, end / STEP);
  const total = (field) => part.reduce((sum, step) => sum + step[field], 0);
  return total('earned') / total('best');
}

export async function send(service, url, body) {
  const response = await service.post(url, body);
  if (response.status >= 300) throw new Error(`${url}: ${JSON.stringify(response.body)}`);
  return response.body;
}

export function seenBy({ bidders, reserve }, bids) {
  return bids.filter(({ bidder, price }) => price >= reserve && bidders.includes(bidder));
}

function traded(bidders) {
  const meanBid = ({ bidRate, mu, sigma }) => bidRate * Math.exp(mu + sigma ** 2 / 2);
  const ranked = bidders.toSorted((one, other) => meanBid(other) - meanBid(one));
  const last = ranked.length - 1;
  return ranked.map((bidder, rank) =>
    rank < 2 || rank > last - 2 ? { ...ranked[last - rank], id: bidder.id } : bidder,
  );
}
