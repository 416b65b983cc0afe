// The best bidder is down for 6,000 auctions: the calls wasted on it, and the revenue kept in the next 3,000.
import { oneMarketTraffic, surviveOutage, trafficOf } from '../../checks/support/live-exchange.js';

const TARGET = 0.95;
const MARKETS = { '30 bidders': oneMarketTraffic, 'long-tail': (options) => trafficOf('long-tail', options) };
const CASES = [
  { auction: 'first-price', isSilent: false },
  { auction: 'second-price', isSilent: false },
  { auction: 'second-price', isSilent: true },
];

export default async function outage({ start, seed, only }) {
  const figures = [];
  for (const [market, trafficIn] of Object.entries(MARKETS)) {
    for (const { auction, isSilent } of CASES) {
      const name = `${market}, ${auction}, ${isSilent ? 'no-bids' : 'time-outs'}`;
      if (!name.includes(only)) continue;
      const traffic = trafficIn({ seed, auction });
      const service = await start();
      const { wasted, kept, keptAtEnd, callsAtEnd } = await surviveOutage(service, traffic, { isSilent });
      figures.push(
        { name: `${name}: called while down`, value: wasted },
        { name: `${name}: kept over 3,000`, value: kept, target: TARGET },
        { name: `${name}: kept at their end`, value: keptAtEnd, target: TARGET },
        { name: `${name}: its calls at their end`, value: callsAtEnd },
      );
    }
  }
  return figures;
}
