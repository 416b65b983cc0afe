// Claim 2.1: Myerson's revenue is the expected highest virtual value, which is first price on virtual values.
// Those share no grid, so this table holds each bidder's mean survival over each step of one. Survivals all
// fall together within a step, so by Chebyshev's sum inequality the table never understates a set's revenue:
// its bounds hold. It is exact for one bidder, and for any set when every virtual value is a grid point.
import { derived } from '../market/derived.js';
import { createTable, priceIndex, type SurvivalTable } from '../market/table.js';
import { chanceAt, hullsOf, type Hulls } from './ironing.js';
import type { Objective } from './objective.js';

const GRID_POINTS = 96;
const SAMPLED_CORNERS = 4_096;
/** No step spans more than this factor, so that a few low bidders are told apart too. */
const WIDEST_STEP = 1.5;
const SMALLEST_SHARE = 1e-9;

export function virtualObjective(table: SurvivalTable, floor: number): Objective {
  const virtual = derived(table, `virtual${priceIndex(table.prices, floor)}`, () => {
    const hulls = hullsOf(table, floor);
    const prices = virtualGrid(hulls);
    const made = createTable(table, { prices, classes: [1] }, (row, i) =>
      meanSurvival(hulls, i, prices, row),
    );
    return { table: made, bytes: made.image.byteLength };
  }).table;
  return {
    table: virtual,
    top: 1,
    second: 0,
    first: 0,
    last: virtual.prices.length > 0 ? 0 : -1,
    discount: 0,
  };
}

function virtualGrid(hulls: Hulls): number[] {
  const { start, price, survival, value } = hulls;
  const every = Math.ceil(value.length / SAMPLED_CORNERS);
  const weights = new Map<number, number>();
  for (let i = 0; i + 1 < start.length; i++) {
    const reserve = start[i + 1] - 1;
    for (let corner = start[i]; corner <= reserve; corner++) {
      if (corner % every !== 0 && corner !== start[i]) continue;
      // Weighted by share of the bidder's own revenue: any few bidders may be the only eligible ones.
      const share = (chanceAt(hulls, i, corner) / survival[reserve]) * (value[corner] / price[reserve]);
      weights.set(value[corner], (weights.get(value[corner]) ?? 0) + Math.sqrt(share));
    }
  }
  const ranked = [...weights].sort((a, b) => b[0] - a[0]);
  if (ranked.length <= GRID_POINTS) return ranked.map(([point]) => point).reverse();

  const quota = ranked.reduce((sum, [, weight]) => sum + weight, 0) / GRID_POINTS;
  const grid = [ranked[0][0]];
  let gathered = 0;
  for (const [point, weight] of ranked.slice(1)) {
    gathered += weight;
    const isFar = point * WIDEST_STEP < grid[grid.length - 1] && point > SMALLEST_SHARE * grid[0];
    if (gathered < quota && !isFar) continue;
    grid.push(point);
    gathered = 0;
  }
  return grid.reverse();
}

function meanSurvival(
  { start, survival, value }: Hulls,
  bidder: number,
  grid: number[],
  row: Float64Array,
): void {
  let corner = start[bidder];
  for (let k = grid.length - 1, above = 0; k >= 0; k--) {
    const low = k > 0 ? grid[k - 1] : 0;
    let mean = above;
    for (; corner < start[bidder + 1] && value[corner] > low; above = survival[corner++]) {
      mean += (survival[corner] - above) * ((value[corner] - low) / (grid[k] - low));
    }
    row[k] = Math.min(mean, above);
  }
}
