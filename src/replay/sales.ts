import type { Contest } from './auctioneer.js';

/** A reserve must earn this much more than a lower one to displace it, so that rounding decides no tie. */
export const TIE_MARGIN = 1 + 1e-12;

/** The bidding in many auctions, from which the revenue under any reserve can be read off. */
export class Sales {
  readonly #highest: number[] = [];
  readonly #bases: number[] = [];

  add({ highest, base }: Pick<Contest, 'highest' | 'base'>): void {
    if (highest === 0) return;
    this.#highest.push(highest);
    this.#bases.push(base);
  }

  /** The total revenue under each of these rising reserves. */
  revenueAt(reserves: ArrayLike<number>): Float64Array {
    const highest = new Float64Array(this.#highest).sort();
    const bases = new Float64Array(this.#bases).sort();
    const revenues = new Float64Array(reserves.length);
    let unsold = highest.length;
    let underReserve = bases.length;
    let fromBases = 0;
    for (let k = reserves.length - 1; k >= 0; k--) {
      while (unsold > 0 && highest[unsold - 1] >= reserves[k]) unsold--;
      while (underReserve > 0 && bases[underReserve - 1] >= reserves[k]) fromBases += bases[--underReserve];
      // A base is never above its highest bid, so the unsold are among those with a base under the reserve.
      revenues[k] = fromBases + reserves[k] * (underReserve - unsold);
    }
    return revenues;
  }

  /** The lowest reserve that earns most. Between two highest bids revenue only rises, so trying those is exact. */
  bestReserve(): number {
    const reserves = new Float64Array([0].concat(this.#highest)).sort();
    const revenues = this.revenueAt(reserves);
    let best = 0;
    for (let k = 1; k < reserves.length; k++) if (revenues[k] > revenues[best] * TIE_MARGIN) best = k;
    return reserves[best];
  }

  /** The highest bid that this share of the contests stay at or under. */
  highestBidQuantile(share: number): number {
    const highest = new Float64Array(this.#highest).sort();
    return highest[Math.ceil(share * highest.length) - 1] ?? 0;
  }
}
