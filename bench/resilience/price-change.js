// Second-price revenue 4,000 auctions after all prices have changed for good, over that before, in the old unit.
import { followChange, MARKETS } from '../../checks/support/bad-prices.js';

const FACTORS = [100, 1 / 100, 10, 1 / 10];

export default async function priceChange({ start, seed }) {
  const figures = [];
  for (const [market, trafficIn] of Object.entries(MARKETS)) {
    for (const factor of FACTORS) {
      const value = await followChange(await start(), trafficIn({ seed, auction: 'second-price' }), factor);
      figures.push({ name: `${market}, prices × ${factor}`, value });
    }
  }
  return figures;
}
