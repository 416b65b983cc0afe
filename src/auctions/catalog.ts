// What code outside the engine needs to know about each auction format. The client loads this file, so it
// imports nothing.

interface AuctionTraits {
  /** Whether there is one reserve for all. Otherwise each bidder gets an offer of its own. */
  readonly takesReserve: boolean;
  /** Whether `rules: true` gives each offer its virtual values. */
  readonly hasRules?: boolean;
  /**
   * The share of exploring auctions that run at the caller's floor, to see the bids under the reserve.
   * That costs a posted price far more than it costs second price. First price always runs there.
   */
  readonly exploresAtFloor?: number;
}

const CATALOG = {
  'second-price': { takesReserve: true, exploresAtFloor: 0.3 },
  'first-price': { takesReserve: true },
  'anonymous-price': { takesReserve: true, exploresAtFloor: 0.15 },
  'sequential-price': { takesReserve: false },
  myerson: { takesReserve: false, hasRules: true },
} satisfies Record<string, AuctionTraits>;

export type AuctionName = keyof typeof CATALOG;
export const AUCTIONS = Object.keys(CATALOG) as AuctionName[];
export const DEFAULT_AUCTION = 'second-price';

export function traitsOf(name: AuctionName = DEFAULT_AUCTION): AuctionTraits {
  return CATALOG[name];
}
