// Sequential posted prices for a given order (Section 3.2). Working from the back, each bidder gets the offer
// that adds most to what the bidders after it would earn. It costs one binary search a bidder.
import type { Auction } from './auction.js';
import { traitsOf } from './catalog.js';
import { bestCorner, offerGain, type Hulls } from './ironing.js';
import { personalPriceAuction, type PersonalPriceSale } from './personal-prices.js';

export function sequenceRevenue(hulls: Hulls, sequence: readonly number[]): number {
  let revenue = 0;
  for (let i = sequence.length - 1; i >= 0; i--) revenue += offerGain(hulls, sequence[i], revenue);
  return revenue;
}

function run(hulls: Hulls, sequence: readonly number[]): PersonalPriceSale {
  const { price, survival } = hulls;
  const corners = sequence.map(() => -1);
  let revenue = 0;
  for (let i = sequence.length - 1; i >= 0; i--) {
    const corner = (corners[i] = bestCorner(hulls, sequence[i], revenue));
    if (corner >= 0) revenue += survival[corner] * (price[corner] - revenue);
  }

  let saleProbability = 0;
  let isSold = false;
  let unsold = 1;
  const payments = corners.map((corner, i) => {
    if (isSold) corners[i] = -1;
    if (corners[i] < 0) return 0;
    const buys = unsold * survival[corner];
    saleProbability += buys;
    unsold *= 1 - survival[corner];
    isSold = survival[corner] === 1;
    return buys * price[corner];
  });
  return { revenue, saleProbability: Math.min(1, saleProbability), payments, corners };
}

export const sequentialPrice: Auction = personalPriceAuction(run, traitsOf('sequential-price'));
