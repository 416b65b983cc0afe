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
/** Four f32 a bidder: one row of the model's weights, the shared slot first. */
export const WEIGHTS = STATES + 2 * STATE_COUNT * PER_CELL;
/** Four f64: for the shared logit and log price, and for a bidder's. */
export const PRIORS = WEIGHTS - 32;
/** i32 a bidder: a bit for each signal that is true. */
export const SIGNALS = WEIGHTS + 2 * PER_BIDDER;
/** Two f64 a bidder, for its logit and its log price: the sum of its weights, and their variance. */
export const SUMS = SIGNALS + PER_BIDDER;
export const VARIANCES = SUMS + 2 * PER_BIDDER;
/** f64 a bidder: its forecast, and from that its bid rate and the worth of its bids. */
export const LOGITS = VARIANCES + 2 * PER_BIDDER;
export const LOG_PRICES = LOGITS + PER_BIDDER;
export const SPREADS = LOG_PRICES + PER_BIDDER;
export const RATES = SPREADS + PER_BIDDER;
export const VALUES = RATES + PER_BIDDER;
/** f64 a price: its logarithm, and the lowest logarithm that rounds up to it. */
export const LOGS = VALUES + PER_BIDDER;
export const EDGES = LOGS + PER_CELL;
export const ARENA = EDGES + PER_CELL;

/** A shape has a lift for each class, and then for each bin and class a survival and its slope. */
export const SHAPE_CLASSES = 4;
