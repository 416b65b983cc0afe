// What the two auctions with a price for each bidder share. Both see the market with its classes merged.
import { invalid } from '../errors.js';
import type { SurvivalTable } from '../market/table.js';
import type { Auction, PersonalOffer, ReservePoint } from './auction.js';
import { hullsOf, iron, type Hulls } from './ironing.js';
import { virtualObjective } from './virtual-table.js';

export interface PersonalPriceSale {
  readonly revenue: number;
  readonly saleProbability: number;
  /** By place in the list: the expected payment, and the corner offered, or −1 to one that cannot win. */
  readonly payments: number[];
  readonly corners: number[];
}

/** A curve irons every bidder again at every price. */
const MAX_CURVE_WORK = 200_000_000;

export function personalPriceAuction(
  run: (hulls: Hulls, bidders: readonly number[]) => PersonalPriceSale,
  { hasRules }: { hasRules?: boolean },
): Auction {
  return {
    objective: (table, { floor }) => virtualObjective(table, floor),
    payments: (table, bidders, { floor }) => run(hullsOf(table, floor), bidders).payments,

    settle(table, bidders, { floor, rules }) {
      const hulls = hullsOf(table, floor);
      const { revenue, saleProbability, corners } = run(hulls, bidders);
      const offers: PersonalOffer[] = [];
      corners.forEach((corner, place) => {
        if (corner < 0) return;
        const offer = { place, price: hulls.price[corner] };
        offers.push(
          rules && hasRules ? { ...offer, virtualValues: rulesOf(table, hulls, bidders[place]) } : offer,
        );
      });
      return { revenue, saleProbability, offers };
    },

    curve(table, bidders): ReservePoint[] {
      const { prices } = table;
      const most = Math.floor(MAX_CURVE_WORK / prices.length ** 2);
      if (bidders.length > most) {
        const expected = `at most ${most} for a curve of this auction over ${prices.length} prices`;
        throw invalid('limit_exceeded', 'bidders', `${bidders.length} bidders`, expected);
      }
      const places = [...bidders.keys()];
      return Array.from(prices, (reserve, k) => {
        const { revenue, saleProbability } = run(iron(table, bidders, k), places);
        return { reserve, expectedRevenue: revenue, saleProbability };
      });
    },
  };
}

/** The virtual value of each grid price from the bidder's personal reserve up to its highest bid. */
function rulesOf(table: SurvivalTable, hulls: Hulls, bidder: number): { price: number; value: number }[] {
  const rules: { price: number; value: number }[] = [];
  let corner = hulls.start[bidder + 1] - 1;
  table.prices.forEach((price) => {
    if (price < hulls.price[corner] || price > hulls.price[hulls.start[bidder]]) return;
    if (corner > hulls.start[bidder] && price >= hulls.price[corner - 1]) corner--;
    rules.push({ price, value: hulls.value[corner] });
  });
  return rules;
}
