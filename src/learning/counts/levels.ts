/**
 * Learning counts in levels. On a grid of G prices, level 0 is no bid and level k is a bid from the kth
 * price up to the next. Every table by bidder has a row of G + 2 cells, for levels 0 to G + 1.
 */
export function widthOf(grid: Float64Array): number {
  return grid.length + 2;
}

/** The level that a price rounds down to. */
export function levelOf(grid: Float64Array, price: number): number {
  if (grid.length === 0) return 0;
  // A binary search by arithmetic: a branch on a bid's price is guessed wrong half the time.
  let low = 0;
  for (let left = grid.length; left > 1;) {
    const half = left >> 1;
    low += half * +(grid[low + half - 1] <= price);
    left -= half;
  }
  return low + +(grid[low] <= price);
}

/** The lowest level that lies wholly at or above a price: 0 for a price of 0, G + 1 past the grid. */
export function levelFrom(grid: Float64Array, price: number): number {
  if (price === 0) return 0;
  const level = levelOf(grid, price);
  return level > 0 && grid[level - 1] === price ? level : level + 1;
}

/** One bidder's row of a table. */
export function rowOf(table: Float64Array, bidder: number, width: number): Float64Array {
  return table.subarray(bidder * width, (bidder + 1) * width);
}

export function sum(values: Float64Array): number {
  let total = 0;
  for (let i = 0; i < values.length; i++) total += values[i];
  return total;
}
