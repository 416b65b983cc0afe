// Simulated exchanges that call only the bidders that the service chose, and report only what they would have seen.
// A service has `post(url, body)` and `settled()`. An answer counts as its expected revenue, so no bid adds noise.
import { compileMarket } from '#dist/market/compile.js';
import { seededRandom } from '#dist/random.js';
import { select } from '#dist/selection/select.js';
import { simulateBids } from '#dist/simulation/auctions.js';
import { simulatedBidders } from '#dist/simulation/bidders.js';
import { EXCHANGES } from '#dist/simulation/exchanges/catalog.js';
import { logRandom } from '#dist/simulation/exchanges/exchange.js';
import { BIDDERS, CAPACITY, seenBy, send } from './closed-loop.js';
import { secondPrice } from './fixed-choice.js';
import { trueRevenue } from './informed-choice.js';

const AUCTIONS_A_DAY = 20_000;
/** On the market of 30 bidders, an answer's revenue is its mean over this many auctions. */
const SAMPLED_AUCTIONS = 4_000;

const sum = (values) => values.reduce((total, value) => total + value, 0);
const times = (length, make) => Array.from({ length }, make);

/** Each call gives the next request: its `body` for /select, everyone's `bids`, and the `revenueOf` an answer. */
export function trafficOf(name, { seed, auction, eligibleShare = 1 }) {
  const exchange = EXCHANGES[name]({ seed });
  const random = logRandom(seed);
  let count = 0;
  return () => {
    const request = exchange.next(random, (count++ % AUCTIONS_A_DAY) / AUCTIONS_A_DAY);
    const eligible = exchange.bidders.filter(() => random() < eligibleShare);
    const terms = { auction, capacity: CAPACITY, eligible };
    return {
      body: { segment: request.segment, ...request.context, ...terms },
      bids: request.bids,
      revenueOf: (answer) => trueRevenue(request, auction, answer),
      informedChoice: () => select(compileMarket(request.trueMarket()), terms),
    };
  };
}

/** The same for the one market of `closed-loop.js`. */
export function oneMarketTraffic({ seed, auction }) {
  const random = seededRandom(seed);
  const bidders = simulatedBidders(BIDDERS, random);
  const draw = () => simulateBids(bidders, 0, random);
  const sample = times(SAMPLED_AUCTIONS, draw);
  const paid = (bids, reserve) =>
    auction === 'first-price' ? Math.max(0, ...bids.map(({ price }) => price)) : secondPrice(bids, reserve);
  const known = new Map();
  const revenueOf = (answer) => {
    const key = `${answer.bidders.toSorted()} ${answer.reserve}`;
    if (!known.has(key))
      known.set(key, sum(sample.map((bids) => paid(seenBy(answer, bids), answer.reserve))) / sample.length);
    return known.get(key);
  };
  const body = { segment: '*', auction, capacity: CAPACITY, eligible: bidders.map(({ id }) => id) };
  return () => ({ body, bids: draw(), revenueOf });
}

async function answersTo(service, requests, fields = {}) {
  const answers = [];
  for (const { body } of requests) answers.push(await send(service, '/select', { ...body, ...fields }));
  return answers;
}

const revenueOf = (requests, answers) => sum(requests.map((request, i) => request.revenueOf(answers[i])));

/**
 * Runs auctions and reports them, `step` at a time. `take(count)` gives the requests. The bidder `down` does not
 * answer, which is reported as a time-out unless `isSilent`. Resolves to the answers, and each bidder's winning bids.
 */
async function run(service, take, { auctions: count, step, down, isSilent = false }) {
  const [all, won] = [[], new Map()];
  for (let done = 0; done < count; done += step) {
    const requests = take(step);
    const answers = await answersTo(service, requests);
    const auctions = requests.map(({ body: { segment, features, bidderSignals }, bids }, i) => ({
      segment,
      features,
      bidderSignals,
      invited: answers[i].bidders,
      floor: answers[i].reserve,
      bids: seenBy(answers[i], bids).filter(({ bidder }) => bidder !== down),
      ...(!isSilent && answers[i].bidders.includes(down) && { timedOut: [down] }),
    }));
    for (const { bids } of auctions) {
      const [top] = bids.toSorted((one, other) => other.price - one.price);
      if (top) won.set(top.bidder, (won.get(top.bidder) ?? 0) + top.price);
    }
    await send(service, '/observations', { auctions });
    await service.settled();
    all.push(...answers);
  }
  return { answers: all, won };
}

/** From an empty service: shares of the informed choice on the next `requests`, with exploration and without. */
export async function learnFromEmpty(
  service,
  next,
  { auctions = 60_000, step = 1_000, requests = 2_000 } = {},
) {
  await run(service, (count) => times(count, next), { auctions, step });
  // Every tenth, so that they span a day.
  const fresh = times(requests, () => times(10, next)[0]);
  const informed = sum(fresh.map((request) => request.revenueOf(request.informedChoice())));
  return {
    exploring: revenueOf(fresh, await answersTo(service, fresh)) / informed,
    plain: revenueOf(fresh, await answersTo(service, fresh, { explore: false })) / informed,
  };
}

export const OUTAGE = { before: 20_000, lasts: 6_000, after: 3_000, step: 250 };

/**
 * The bidder that has won most goes down, and comes back. `wasted` is the share of the outage's auctions that called
 * it. `kept` is the revenue of the auctions after it, over what the answers from before the outage earn on the same
 * requests. `keptAtEnd` asks about those requests again once they have run, without exploration on either side.
 * `callsAtEnd` compares how often those answers call the bidder, which further learning of the others cannot flatter.
 */
export async function surviveOutage(service, next, { isSilent = false, ...sizes } = {}) {
  const { before, lasts, after, step } = { ...OUTAGE, ...sizes };
  const take = (count) => times(count, next);
  const { won } = await run(service, take, { auctions: before, step: 4 * step });
  const [[down]] = [...won].sort((one, other) => other[1] - one[1]);
  const requests = take(after);
  const usual = revenueOf(requests, await answersTo(service, requests));
  const plainBefore = await answersTo(service, requests, { explore: false });

  const outage = await run(service, take, { auctions: lasts, step, down, isSilent });
  const left = [...requests];
  const recovery = await run(service, (count) => left.splice(0, count), { auctions: after, step });
  const plainAfter = await answersTo(service, requests, { explore: false });
  const calls = (answers) => answers.filter(({ bidders }) => bidders.includes(down)).length;
  return {
    wasted: calls(outage.answers) / lasts,
    kept: revenueOf(requests, recovery.answers) / usual,
    keptAtEnd: revenueOf(requests, plainAfter) / revenueOf(requests, plainBefore),
    callsAtEnd: calls(plainAfter) / calls(plainBefore),
  };
}
