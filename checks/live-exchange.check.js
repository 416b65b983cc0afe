import t from 'tap';
import { metricValue, startApp } from '../test/support/app.js';
import { learnFromEmpty, oneMarketTraffic, surviveOutage, trafficOf } from './support/live-exchange.js';

const timeout = 600_000;
t.setTimeout(2 * timeout);

t.test('an empty service that sees only whom it chose nears the informed choice', { timeout }, async (t) => {
  const traffic = trafficOf('long-tail', { seed: 1, auction: 'first-price', eligibleShare: 0.7 });
  const { exploring } = await learnFromEmpty(await startApp(t), traffic, { requests: 1_000 });
  t.ok(exploring >= 0.95, `${exploring.toFixed(3)} after 60,000 auctions, exploration included`);
});

const OUTAGES = [
  { name: 'reported as time-outs', auction: 'first-price', mostWasted: 0.1 },
  { name: 'reported as no-bids', auction: 'second-price', isSilent: true, mostWasted: 0.15 },
  { name: 'with exploration off', auction: 'second-price', exploreRate: 0, mostWasted: 0.25 },
];
for (const { name, auction, isSilent, mostWasted, ...settings } of OUTAGES) {
  t.test(`the best bidder is spared while down, and won back: ${name}`, { timeout }, async (t) => {
    const service = await startApp(t, settings);
    const traffic = oneMarketTraffic({ seed: 1, auction });
    const { wasted, kept, keptAtEnd } = await surviveOutage(service, traffic, { isSilent, before: 8_000 });
    t.ok(wasted <= mostWasted, `called in ${wasted.toFixed(3)} of the outage's auctions`);
    t.ok(kept >= 0.95, `${kept.toFixed(3)} of the revenue of the next 3,000 auctions`);
    t.ok(keptAtEnd >= 0.95, `${keptAtEnd.toFixed(3)} at their end`);
    t.equal(metricValue((await service.get('/metrics')).text, 'bidsieve_bidders_down'), 0);
  });
}
