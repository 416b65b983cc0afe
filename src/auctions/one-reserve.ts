// The three auctions with one reserve for all. They differ only in what the winner pays above it.
// Revenue costs bidders × prices × classes; so do the payments, which are Claim 3.1 with ties broken by order.
import { kernel } from '../kernel/index.js';
import { curve, sales } from '../kernel/memory.js';
import { MAX_BIDDERS } from '../market/limits.js';
import { priceIndex, type SurvivalTable } from '../market/table.js';
import type { Auction, PriceTerms, ReservePoint, Settlement } from './auction.js';
import { listed, mount, NOBODY, TRIAL, type Objective } from './objective.js';

// By place in a list: the chances of a bid at or above the price in hand, and the next up, from that bidder,
// from one later in the list, and from any rival. Chances of no bid would lose the digits of rare bids.
const own = new Float64Array(MAX_BIDDERS);
const later = new Float64Array(MAX_BIDDERS);
const ownAbove = new Float64Array(MAX_BIDDERS);
const laterAbove = new Float64Array(MAX_BIDDERS);
const rivalsAbove = new Float64Array(MAX_BIDDERS);

class OneReserveAuction implements Auction {
  readonly #top: number;
  readonly #second: number;

  constructor(pays: { top: number; second: number }) {
    this.#top = pays.top;
    this.#second = pays.second;
  }

  objective(table: SurvivalTable, { floor, reserve }: PriceTerms): Objective {
    const { prices } = table;
    // Bids lie on the grid, so a reserve between two prices sells no more than the higher, and earns less.
    const first = priceIndex(prices, reserve ?? floor);
    const isOpen = first < prices.length;
    const last = isOpen && this.#isFixed(reserve) ? first : prices.length - 1;
    const discount = isOpen && reserve !== undefined && this.#top < 1 ? prices[first] - reserve : 0;
    return { table, top: this.#top, second: this.#second, first, last, discount };
  }

  /** Where the winner pays its own bid, a higher reserve can only lose sales. */
  #isFixed(reserve: number | undefined): boolean {
    return reserve !== undefined || this.#top === 1;
  }

  settle(table: SurvivalTable, bidders: readonly number[], terms: PriceTerms): Settlement {
    const objective = this.objective(table, terms);
    const given = terms.reserve ?? terms.floor;
    if (objective.last < objective.first) return { revenue: 0, saleProbability: 0, reserve: given };

    const revenue = evaluate(objective, bidders);
    const best = kernel.bestReserve();
    const reserve = this.#isFixed(terms.reserve) || revenue === 0 ? given : table.prices[best];
    return { revenue, saleProbability: Math.min(1, sales[best]), reserve };
  }

  payments(table: SurvivalTable, bidders: readonly number[], terms: PriceTerms): number[] {
    const { reserve = 0 } = this.settle(table, bidders, terms);
    const { prices, classes, stride, survival } = table;
    const payments = bidders.map(() => 0);
    classes.forEach((weight, c) => {
      for (const chances of [ownAbove, laterAbove, rivalsAbove]) chances.fill(0, 0, bidders.length);
      for (let k = prices.length - 1; k >= 0 && prices[k] >= reserve; k--) {
        for (let i = bidders.length - 1, anyone = 0; i >= 0; anyone = either(anyone, own[i--])) {
          own[i] = survival[(bidders[i] * classes.length + c) * stride + k];
          later[i] = anyone;
        }
        const margin = prices[k] - reserve;
        for (let i = 0, earlier = 0; i < bidders.length; earlier = either(earlier, own[i++])) {
          const rivals = either(earlier, later[i]);
          const leads = (own[i] - ownAbove[i]) * (1 - earlier);
          const winsWithThisBid = leads * (1 - laterAbove[i]);
          const beatsThisBid = ownAbove[i] * (rivals - rivalsAbove[i]) + leads * (later[i] - laterAbove[i]);
          const paid =
            winsWithThisBid * (reserve + this.#top * margin) +
            Math.max(0, beatsThisBid) * this.#second * margin;
          payments[i] += weight * paid;
          ownAbove[i] = own[i];
          laterAbove[i] = later[i];
          rivalsAbove[i] = rivals;
        }
      }
    });
    return payments;
  }

  curve(table: SurvivalTable, bidders: readonly number[]): ReservePoint[] {
    const last = table.prices.length - 1;
    if (last < 0) return [];
    evaluate({ table, top: this.#top, second: this.#second, first: 0, last, discount: 0 }, bidders);
    return Array.from(table.prices, (reserve, k) => ({
      reserve,
      expectedRevenue: curve[k],
      saleProbability: Math.min(1, sales[k]),
    }));
  }
}

const either = (a: number, b: number): number => a + b * (1 - a);

function evaluate(objective: Objective, bidders: readonly number[]): number {
  mount(objective);
  kernel.fold(TRIAL, NOBODY, listed(bidders));
  return kernel.revenue(TRIAL);
}

export const secondPrice: Auction = new OneReserveAuction({ top: 0, second: 1 });
export const firstPrice: Auction = new OneReserveAuction({ top: 1, second: 0 });
export const anonymousPrice: Auction = new OneReserveAuction({ top: 0, second: 0 });
