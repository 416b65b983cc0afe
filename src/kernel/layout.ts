// Where things are in the kernel's memory, in bytes. Both compilers read this file, so it imports nothing;
// a test holds the two sizes to the market limits.
export const BIDDER_ROOM = 10240;
export const CELL_ROOM = 32768;
export const CLASS_ROOM = 16;
export const STATE_COUNT = 8;

// Each region starts a few cache lines further into a page, or their first entries would evict one another.
const SKEW = 320;
const PER_BIDDER = 8 * BIDDER_ROOM + SKEW;
const PER_CELL = 8 * CELL_ROOM + SKEW;

/** i32: the bidders that a call is about. */
export const LIST = 1024;
/** i32 a bidder: its row's distance from the row of −1 if it may be chosen, else 0. */
export const ROWS = LIST + PER_BIDDER;
/** f64 a bidder. */
export const COSTS = ROWS + PER_BIDDER;
export const SCORES = COSTS + PER_BIDDER;
/** f64 a price: revenue and the chance of a sale at that reserve, and the tail term between them. */
export const CURVE = SCORES + PER_BIDDER;
export const SALES = CURVE + PER_CELL;
export const TAILS = SALES + PER_CELL;
/** f64 a cell: what a unit of survival there is worth. */
export const GRADIENT = TAILS + PER_CELL;
/** f64 a cell: the pieces of a tangent. See `scoreTangent`. */
export const KNEES = GRADIENT + PER_CELL;
export const SLOPES = KNEES + PER_CELL;
export const OFFSETS = SLOPES + PER_CELL;
/** i32 a cell: how far `foldNext` has walked its order. */
export const CURSORS = OFFSETS + PER_CELL;
/** Each state is two rows of f64: the chance that at least one, and at least two, bid each price. */
export const STATES = CURSORS + PER_CELL;
export const ARENA = STATES + 2 * STATE_COUNT * PER_CELL;
