// Revenue kept after reports in the wrong unit, and after a true change of all prices.
import { followChange, surviveWrongUnit } from '../../checks/support/bad-prices.js';
import { oneMarketTraffic, trafficOf } from '../../checks/support/live-exchange.js';

const TARGET = 0.97;
const MARKETS = { '30 bidders': oneMarketTraffic, 'long-tail': (options) => trafficOf('long-tail', options) };

export default async function badPrices({ start, seed }) {
  const figures = [];
  for (const [market, trafficIn] of Object.entries(MARKETS)) {
    const trafficFor = (auction) => trafficIn({ seed, auction });
    for (const [unit, factor, target] of [
      ['micros', 1e6, TARGET],
      ['cents', 100],
    ]) {
      for (const [auction, value] of await surviveWrongUnit(await start(), trafficFor, factor))
        figures.push({ name: `${market}, ${auction}: 100 auctions in ${unit}`, value, target });
    }
    for (const factor of [100, 0.1]) {
      const value = await followChange(await start(), trafficFor('second-price'), factor);
      figures.push({ name: `${market}, second-price: 4,000 auctions after prices × ${factor}`, value });
    }
  }
  return figures;
}
