// A miss is the log of a price over the usual price of its bidder in its request. These are the bounds on it.

/** Under this, a bid is ordinary. */
export const UNUSUAL = Math.log(10);
/** Where the model knows a request's segment and features well, most bids this high are a fault too. */
export const STRAY = Math.log(14);
/** Halfway, in ratio, between a site that honestly pays 20 times the usual and a report in cents. */
export const FAR = Math.log(45);
/** Halfway between cents and thousandths. */
export const VERY_FAR = Math.log(300);
/** One bid this high is held on its own. No currency is worth this many of another in common use. */
export const ABSURD = Math.log(30_000);
/** A far bid is also an outlier beyond this many deviations of its own market. */
export const OUTLIER_DEVIATIONS = 3.5;
