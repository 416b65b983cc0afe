// The three auctions with one reserve for all. They differ only in what the winner pays above it.
// Revenue costs bidders × prices × classes; so do the payments, which are Claim 3.1 with ties broken by order.
import { kernel } from '../kernel/index.js';
import { curve, sales } from '../kernel/memory.js';
import { priceIndex, type SurvivalTable } from '../market/table.js';
import type { Auction, CurvePoint, Settlement, Terms } from './auction.js';
import { listed, mount, NOBODY, TRIAL, type Objective } from './objective.js';

class OneReserveAuction implements Auction {
  readonly takesReserve = true;
  readonly #top: number;
  readonly #second: number;

  constructor(pays: { top: number; second: number }) {
    this.#top = pays.top;
    this.#second = pays.second;
  }

  objective(table: SurvivalTable, { floor, reserve }: Terms): Objective {
    const { prices } = table;
    // Bids lie on the grid, so a reserve between two prices sells no more than the higher, and earns less.
    const first = priceIndex(prices, reserve ?? floor);
    const isOpen = first < prices.length;
    const last = isOpen && this.#isFixed(reserve) ? first : prices.length - 1;
    const discount = isOpen && reserve !== undefined && this.#top === 0 ? prices[first] - reserve : 0;
    return { table, top: this.#top, second: this.#second, first, last, discount };
  }

  /** Where the winner pays its own bid, a higher reserve can only lose sales. */
  #isFixed(reserve: number | undefined): boolean {
    return reserve !== undefined || this.#top > 0;
  }

  settle(table: SurvivalTable, bidders: readonly number[], terms: Terms): Settlement {
    const objective = this.objective(table, terms);
    const given = terms.reserve ?? terms.floor;
    if (objective.last < objective.first) return { revenue: 0, saleProbability: 0, reserve: given };

    const revenue = evaluate(objective, bidders);
    const best = kernel.bestReserve();
    const reserve = this.#isFixed(terms.reserve) || revenue === 0 ? given : table.prices[best];
    return { revenue, saleProbability: Math.min(1, sales[best]), reserve };
  }

  payments(table: SurvivalTable, bidders: readonly number[], terms: Terms): number[] {
    const { reserve = 0 } = this.settle(table, bidders, terms);
    const { prices, classes, stride, survival } = table;
    const first = priceIndex(prices, reserve);
    const payments = bidders.map(() => 0);
    // Given that a bidder's value is the current price: the integral, over the reserve up to that price,
    // of the chance that no rival bids more. `ahead` and `behind` are the products over earlier and later rivals.
    const clearance = new Float64Array(bidders.length);
    const behind = new Float64Array(bidders.length + 1).fill(1);
    const behindOrLevel = new Float64Array(bidders.length + 1).fill(1);

    classes.forEach((weight, c) => {
      const at = (i: number, k: number): number =>
        k < prices.length ? survival[(bidders[i] * classes.length + c) * stride + k] : 0;
      clearance.fill(0);
      for (let k = first; k < prices.length; k++) {
        for (let i = bidders.length - 1; i >= 0; i--) {
          behind[i] = behind[i + 1] * (1 - at(i, k));
          behindOrLevel[i] = behindOrLevel[i + 1] * (1 - at(i, k + 1));
        }
        for (let i = 0, ahead = 1; i < bidders.length; ahead *= 1 - at(i++, k)) {
          const wins = ahead * behindOrLevel[i + 1];
          clearance[i] += (prices[k] - (k > first ? prices[k - 1] : reserve)) * ahead * behind[i + 1];
          const aboveReserve = (prices[k] - reserve) * wins;
          const secondPart = Math.max(0, aboveReserve - clearance[i]);
          const paid = reserve * wins + this.#top * aboveReserve + this.#second * secondPart;
          payments[i] += weight * (at(i, k) - at(i, k + 1)) * paid;
        }
      }
    });
    return payments;
  }

  curve(table: SurvivalTable, bidders: readonly number[]): CurvePoint[] {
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

function evaluate(objective: Objective, bidders: readonly number[]): number {
  mount(objective);
  kernel.fold(TRIAL, NOBODY, listed(bidders));
  return kernel.revenue(TRIAL);
}

export const secondPrice: Auction = new OneReserveAuction({ top: 0, second: 1 });
export const firstPrice: Auction = new OneReserveAuction({ top: 1, second: 0 });
export const anonymousPrice: Auction = new OneReserveAuction({ top: 0, second: 0 });
