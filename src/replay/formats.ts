import type { AuctionName } from '../auctions/catalog.js';

/** An auction with one reserve for all: the highest bid wins if it meets the reserve. */
export interface PaymentRule {
  /** The winner pays this, or the reserve if that is more. */
  readonly basePrice: (highest: number, second: number) => number;
  /** Whether it earns nothing without a reserve, so that every baseline must be given one. */
  readonly needsReserve: boolean;
}

export const FORMATS = {
  'second-price': { basePrice: (_highest, second) => second, needsReserve: false },
  'first-price': { basePrice: (highest) => highest, needsReserve: false },
  'anonymous-price': { basePrice: () => 0, needsReserve: true },
} satisfies Partial<Record<AuctionName, PaymentRule>>;

export type ReplayAuction = keyof typeof FORMATS;
