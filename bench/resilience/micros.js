// Revenue kept after 100 auctions are reported in micros.
import { MARKETS, surviveWrongUnit } from '../../checks/support/bad-prices.js';

const TARGET = 0.97;

export default async function micros({ start, seed }) {
  const figures = [];
  for (const [market, trafficIn] of Object.entries(MARKETS)) {
    const kept = await surviveWrongUnit(await start(), (auction) => trafficIn({ seed, auction }), 1e6);
    for (const [auction, value] of kept)
      figures.push({ name: `${market}, ${auction}`, value, target: TARGET });
  }
  return figures;
}
