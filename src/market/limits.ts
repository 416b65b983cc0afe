export const MAX_BIDDERS = 10_000;
export const MAX_PRICES = 2_048;
export const MAX_CLASSES = 16;
/** Bidders × prices × classes. */
export const MAX_CELLS = 2_000_000;
export const MAX_ID_LENGTH = 256;
/** Prices and costs stay under this, so that no sum or ratio of them overflows. */
export const MAX_AMOUNT = 1e15;
