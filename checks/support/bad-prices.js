// Reports on another scale of prices than the one that a service has learned. A service has `post(url, body)` and
// `settled()`, and traffic is as in live-exchange.js. Every bidder is invited, and there is no floor.
import { send } from './closed-loop.js';
import { oneMarketTraffic, trafficOf } from './live-exchange.js';

export const MARKETS = {
  '30 bidders': oneMarketTraffic,
  'long-tail': (options) => trafficOf('long-tail', options),
};

const LEARNED_AUCTIONS = 10_000;
const BAD_AUCTIONS = 100;
const CHANGED_AUCTIONS = 4_000;
const BATCH = 1_000;
const REQUESTS = 300;

const times = (length, make) => Array.from({ length }, make);

/** Reports the next `count` auctions with their bids multiplied by `factor`. */
async function report(service, next, count, factor = 1) {
  for (let left = count; left > 0; left -= BATCH) {
    const auctions = times(Math.min(left, BATCH), next).map(({ body, bids }) => ({
      segment: body.segment,
      features: body.features,
      bidderSignals: body.bidderSignals,
      invited: body.eligible,
      bids: bids.map(({ bidder, price }) => ({ bidder, price: price * factor })),
    }));
    await send(service, '/observations', { auctions });
  }
  await service.settled();
}

/** What the service's answers earn on these requests, in the old unit, where bids are `factor` times what they were. */
async function revenueOn(service, requests, factor = 1) {
  let total = 0;
  for (const { body, revenueOf } of requests) {
    const answer = await send(service, '/select', { ...body, explore: false });
    total += revenueOf({ ...answer, reserve: answer.reserve / factor });
  }
  return total;
}

/** For each format, revenue after 100 auctions in the wrong unit over revenue before, on the same unseen requests. */
export async function surviveWrongUnit(service, trafficFor, factor) {
  const formats = ['first-price', 'second-price'];
  const traffic = formats.map(trafficFor);
  const requests = traffic.map((next) => times(REQUESTS, next));
  const revenues = () => Promise.all(requests.map((own) => revenueOn(service, own)));
  await report(service, traffic[0], LEARNED_AUCTIONS);
  const before = await revenues();
  await report(service, traffic[0], BAD_AUCTIONS, factor);
  return (await revenues()).map((after, i) => [formats[i], after / before[i]]);
}

/** Revenue some auctions after all bids have changed by `factor` for good, over revenue before, in the old unit. */
export async function followChange(service, next, factor) {
  const requests = times(REQUESTS, next);
  await report(service, next, LEARNED_AUCTIONS);
  const before = await revenueOn(service, requests);
  for (let done = 0; done < CHANGED_AUCTIONS; done += BATCH) await report(service, next, BATCH, factor);
  return (await revenueOn(service, requests, factor)) / before;
}
