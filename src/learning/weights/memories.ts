// How fast the model forgets. A step of learning and a merge of two learners' steps must agree on it.

/** A weight's evidence counts 1/e after this many more invitations, bids, or auctions for a shared one. */
export const RATE_MEMORY = 5_000;
export const PRICE_MEMORY = 1_000;
export const SHARED_WEIGHT_MEMORY = 2_000;
/** A bidder's invitations and bids count half after this many auctions. */
export const BIDDER_HALF_LIFE = 5_000;
