// Myerson's auction (Claim 2.1): the highest positive virtual value wins, and each bidder's expected payment
// is its expected virtual value when it does. One merge of the bidders' corners, from the top, gives both.
import { MaxHeap } from '../heap.js';
import type { Auction } from './auction.js';
import { traitsOf } from './catalog.js';
import type { Hulls } from './ironing.js';
import { personalPriceAuction, type PersonalPriceSale } from './personal-prices.js';

function run({ start, survival, value }: Hulls, bidders: readonly number[]): PersonalPriceSale {
  const payments = bidders.map(() => 0);
  const corners = bidders.map(() => -1);
  const next = bidders.map((bidder) => start[bidder]);
  const keys = Float64Array.from(next, (corner) => value[corner]);
  const waiting = new MaxHeap(
    [...bidders.keys()].filter((i) => next[i] < start[bidders[i] + 1]),
    keys,
  );

  let revenue = 0;
  let saleProbability = 0;
  // The chance that no corner passed so far is anyone's virtual value.
  let unsold = 1;
  while (waiting.size > 0) {
    const i = waiting.top;
    const corner = next[i]++;
    const end = start[bidders[i] + 1];
    const above = corner > start[bidders[i]] ? survival[corner - 1] : 0;
    const rivalsLower = unsold / (1 - above);
    const wins = rivalsLower * (survival[corner] - above);
    corners[i] = end - 1;
    payments[i] += wins * value[corner];
    revenue += wins * value[corner];
    saleProbability += wins;
    if (survival[corner] === 1) break;

    unsold = rivalsLower * (1 - survival[corner]);
    if (next[i] === end) waiting.pop();
    else {
      keys[i] = value[next[i]];
      waiting.topFell();
    }
  }
  return { revenue, saleProbability: Math.min(1, saleProbability), payments, corners };
}

export const myerson: Auction = personalPriceAuction(run, traitsOf('myerson'));
