const MIB = 2 ** 20;

export const AUCTION_BODY_BYTES = MIB;
export const WRITE_BODY_BYTES = 64 * MIB;
/** Parsing more than this would hold up other auctions, so a worker thread does it. */
export const LARGE_BODY_BYTES = MIB / 8;
/** The large bodies that one route holds at once may add up to this. More get a 503. */
export const LARGE_BODIES_BUDGET_BYTES = 192 * MIB;

export const DEFAULT_PAGE_SIZE = 100;
export const MAX_PAGE_SIZE = 1_000;
