// The price grid of a learned market. Bids round down to it, so each new price goes where it takes back
// the most rounding loss. Loss is measured on the square root of the price: plain prices would leave cheap
// bidders a single level, and logarithms would starve the high bids that carry the revenue.
import { gridOf, mergeHistograms, popularPrices, weightOf, type PriceHistogram } from './histogram.js';

/** A grid has up to the usual number of prices, and up to the most while its loss is over `HIGH_LOSS`. */
const USUAL_PRICES = 64;
const MOST_PRICES = 128;
const HIGH_LOSS = 0.022;
/** Few bids cannot tell many prices apart. */
const FEW_BIDS = 500;
const PRICES_FOR_FEW_BIDS = 32;

const POPULAR_BID_SHARE = 0.005;
const POPULAR_FLOOR_SHARE = 0.02;
const MOST_POPULAR_FLOORS = 8;
/** A price that stands for a range of bids is cut to this many digits. */
const DIGITS = 3;
/** Moving older counts to a new grid blurs them, so a grid stays until its loss is this many times the best. */
const TOLERATED_LOSS = 1.25;
/** A market needs a price even when no one has bid. */
const PRICE_WITHOUT_BIDS = 1;

/** The bids from `start` up to `end`, which round down to the first, and the best place to part them. */
interface PriceRange {
  readonly start: number;
  readonly end: number;
  readonly loss: number;
  readonly split: number;
  readonly gain: number;
}

/** A grid for a segment's own bids, those that its priors stand for, and its floors: `current` if still good. */
export function fitGrid(
  { own, lent, floors }: Record<'own' | 'lent' | 'floors', PriceHistogram>,
  current: Float64Array,
): Float64Array {
  const bids = mergeHistograms(own, lent);
  const total = weightOf(own);
  const [usual, most] =
    total < FEW_BIDS ? [PRICES_FOR_FEW_BIDS, PRICES_FOR_FEW_BIDS] : [USUAL_PRICES, MOST_PRICES];
  const popular = popularPrices(own, total * POPULAR_BID_SHARE, usual / 2);
  // With a floor on the grid, the bids just above it are not lost to a level that it cuts through.
  const popularFloors = popularPrices(floors, weightOf(floors) * POPULAR_FLOOR_SHARE, MOST_POPULAR_FLOORS);

  const exact = bids.prices.length <= usual;
  const chosen = exact ? bids.prices : spread(bids, popular, usual, most - MOST_POPULAR_FLOORS);
  const grid = gridOf([...chosen, ...popularFloors]);
  if (grid.length === 0) return Float64Array.of(PRICE_WITHOUT_BIDS);

  const stillGood =
    current[0] <= grid[0] &&
    [...popular, ...popularFloors.slice(0, 1)].every((price) => current.includes(price)) &&
    lossOn(current, bids) <= TOLERATED_LOSS * lossOn(grid, bids);
  return stillGood ? current : grid;
}

function spread(bids: PriceHistogram, popular: readonly number[], usual: number, most: number): number[] {
  const { prices, weights } = bids;
  const roots = new Float64Array(prices.length);
  const weightFrom = new Float64Array(prices.length + 1);
  const valueFrom = new Float64Array(prices.length + 1);
  for (let i = 0; i < prices.length; i++) {
    roots[i] = Math.sqrt(prices[i]);
    weightFrom[i + 1] = weightFrom[i] + weights[i];
    valueFrom[i + 1] = valueFrom[i] + weights[i] * roots[i];
  }
  const cellOf = (start: number, end: number): PriceRange => {
    let split = start;
    let gain = 0;
    for (let i = start + 1; i < end; i++) {
      const saved = (roots[i] - roots[start]) * (weightFrom[end] - weightFrom[i]);
      if (saved <= gain) continue;
      gain = saved;
      split = i;
    }
    const loss = valueFrom[end] - valueFrom[start] - roots[start] * (weightFrom[end] - weightFrom[start]);
    return { start, end, loss, split, gain };
  };

  const starts = gridOf([0, ...popular.map((price) => prices.indexOf(price))]);
  const cells = Array.from(starts, (start, index) => cellOf(start, starts.at(index + 1) ?? prices.length));
  const isCoarse = (): boolean =>
    cells.reduce((loss, cell) => loss + cell.loss, 0) > HIGH_LOSS * valueFrom[prices.length];
  while (cells.length < usual || (cells.length < most && isCoarse())) {
    let best = 0;
    for (let i = 1; i < cells.length; i++) if (cells[i].gain > cells[best].gain) best = i;
    const { start, split, end, gain } = cells[best];
    if (gain === 0) break;
    cells[best] = cellOf(start, split);
    cells.push(cellOf(split, end));
  }

  return cells.map(({ start }) => {
    const price = prices[start];
    const short = shortened(price);
    // A price that stands out from the bids just under it would lose too much by being cut.
    const standsOut = start > 0 && short <= prices[start - 1] && weights[start] > 2 * weights[start - 1];
    return popular.includes(price) || standsOut ? price : short;
  });
}

function shortened(price: number): number {
  const nearest = Number(price.toPrecision(DIGITS));
  if (nearest <= price) return nearest;
  const step = 10 ** (Math.floor(Math.log10(price)) + 1 - DIGITS);
  const below = Number((nearest - step).toPrecision(DIGITS));
  return below > 0 && below <= price ? below : price;
}

function lossOn(grid: Float64Array, { prices, weights }: PriceHistogram): number {
  let loss = 0;
  for (let i = 0, level = 0, root = 0; i < prices.length; i++) {
    while (level < grid.length && grid[level] <= prices[i]) root = Math.sqrt(grid[level++]);
    loss += weights[i] * (Math.sqrt(prices[i]) - root);
  }
  return loss;
}
