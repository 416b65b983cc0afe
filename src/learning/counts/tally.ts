import { entriesOf, type AuctionSample } from '../input/sample.js';
import { Groups, type GroupCells } from './groups.js';
import { levelFrom, levelOf, widthOf } from './levels.js';

/** A bidder with this share of its bids under the floor does not hold bids back. */
export const UNDER_FLOOR_SHARE = 0.05;

/** A sample with all that is needed to count it. */
export interface WeightedSample extends AuctionSample {
  readonly bidders: number;
  /** One entry an auction. */
  readonly weightOf: Float64Array;
  /** One entry a bidder: 1 if it bids whatever the floor, so that its no-bid holds at every price. */
  readonly ignoresFloors: Uint8Array;
}

/** Weighted counts by bidder, level and class, at `(bidder * width + level) * classes + class`. */
export interface Tally {
  /** Bids at this level. */
  readonly bids: Float64Array;
  /** No-bids where a bid at this level or above would have been seen. Level 0 is for no floor. */
  readonly noBids: Float64Array;
}

/** Auctions as cells of a tally. Those with the same invited set and the same level of floor form a group. */
export interface Binned extends GroupCells {
  readonly bidders: number;
  readonly grid: Float64Array;
  readonly weightOf: Float64Array;
  readonly groupOf: Uint32Array;
  /** Each bid's cell of `bids`, and the cell of `noBids` that it takes back. */
  readonly bidStart: Uint32Array;
  readonly bidCell: Uint32Array;
  readonly noBidCell: Uint32Array;
}

/** Weighs the newest auction as 1, and one that is `halfLife` auctions older as half of that. */
export function weigh(sample: AuctionSample, bidders: number, halfLife: number): WeightedSample {
  const { floorOf, bidStart, bidderOf, priceOf } = sample;
  const weightOf = new Float64Array(floorOf.length);
  const decay = 2 ** (-1 / halfLife);
  const balance = new Float64Array(bidders);
  for (let auction = floorOf.length - 1, weight = 1; auction >= 0; auction--, weight *= decay) {
    weightOf[auction] = weight;
    if (floorOf[auction] === 0) continue;
    for (let i = bidStart[auction]; i < bidStart[auction + 1]; i++) {
      balance[bidderOf[i]] += (priceOf[i] < floorOf[auction] ? 1 : 0) - UNDER_FLOOR_SHARE;
    }
  }
  const ignoresFloors = new Uint8Array(bidders).map((_, bidder) => (balance[bidder] > 0 ? 1 : 0));
  return { ...sample, bidders, weightOf, ignoresFloors };
}

/** Counting the visible part of a level that the floor cuts through would bias that level. */
function isCounted(level: number, visibleFrom: number): boolean {
  return level > 0 && level >= visibleFrom;
}

export function bin(sample: WeightedSample, auctions: Uint32Array, grid: Float64Array): Binned {
  const { bidders, setOf, floorOf, bidderOf, priceOf, ignoresFloors } = sample;
  const width = widthOf(grid);
  const bids = entriesOf(auctions, sample.bidStart);

  const weightOf = new Float64Array(auctions.length);
  const groupOf = new Uint32Array(auctions.length);
  const bidStart = new Uint32Array(auctions.length + 1);
  const bidCell = new Uint32Array(bids);
  const noBidCell = new Uint32Array(bids);
  const groups = new Groups(sample, auctions.length, width);

  let next = 0;
  for (let index = 0; index < auctions.length; index++) {
    const auction = auctions[index];
    const visible = levelFrom(grid, floorOf[auction]);
    for (let i = sample.bidStart[auction]; i < sample.bidStart[auction + 1]; i++) {
      const bidder = bidderOf[i];
      const from = ignoresFloors[bidder] ? 0 : visible;
      const level = levelOf(grid, priceOf[i]);
      if (!isCounted(level, from)) continue;
      bidCell[next] = bidder * width + level;
      noBidCell[next++] = bidder * width + from;
    }
    weightOf[index] = sample.weightOf[auction];
    groupOf[index] = groups.numberOf(setOf[auction], visible);
    bidStart[index + 1] = next;
  }
  const { groupStart, groupCells } = groups.cells(sample, ignoresFloors);
  return { bidders, grid, weightOf, groupOf, groupStart, groupCells, bidStart, bidCell, noBidCell };
}

export function emptyTally(cells: number): Tally {
  return { bids: new Float64Array(cells), noBids: new Float64Array(cells) };
}

/** What is left of a sum after its own terms are taken back is rounding error, and less than this. */
const ROUNDING = 1e-7;

/** Counts auctions, each with a weight in each class at `auction * classes + class`. */
export function count(binned: Binned, weights: Float64Array, classes: number): Tally {
  const { groupOf, groupStart, bidStart, bidCell, noBidCell } = binned;
  const { bids, noBids } = emptyTally(binned.bidders * widthOf(binned.grid) * classes);
  const groupWeights = new Float64Array(groupStart.length * classes);

  for (let auction = 0; auction < groupOf.length; auction++) {
    const from = auction * classes;
    const group = groupOf[auction] * classes;
    for (let c = 0; c < classes; c++) groupWeights[group + c] += weights[from + c];
    for (let i = bidStart[auction]; i < bidStart[auction + 1]; i++) {
      const bid = bidCell[i] * classes;
      const noBid = noBidCell[i] * classes;
      for (let c = 0; c < classes; c++) {
        const weight = weights[from + c];
        bids[bid + c] += weight;
        noBids[noBid + c] -= weight;
      }
    }
  }
  addNoBids(noBids, binned, groupWeights, classes);
  return { bids, noBids };
}

/** Counts the auctions from `start` up to `end` as one class. Counted only once, they are not worth binning. */
export function countRange(sample: WeightedSample, start: number, end: number, grid: Float64Array): Tally {
  const { setOf, floorOf, weightOf, bidStart, bidderOf, priceOf, ignoresFloors } = sample;
  const width = widthOf(grid);
  const { bids, noBids } = emptyTally(sample.bidders * width);
  const groups = new Groups(sample, end - start, width);
  const groupWeights = new Float64Array(end - start);

  for (let auction = start; auction < end; auction++) {
    const weight = weightOf[auction];
    const visible = levelFrom(grid, floorOf[auction]);
    groupWeights[groups.numberOf(setOf[auction], visible)] += weight;
    for (let i = bidStart[auction]; i < bidStart[auction + 1]; i++) {
      const bidder = bidderOf[i];
      const from = ignoresFloors[bidder] ? 0 : visible;
      const level = levelOf(grid, priceOf[i]);
      if (!isCounted(level, from)) continue;
      bids[bidder * width + level] += weight;
      noBids[bidder * width + from] -= weight;
    }
  }
  addNoBids(noBids, groups.cells(sample, ignoresFloors), groupWeights, 1);
  return { bids, noBids };
}

/** Adds each group's no-bids, as if no one bid, to those that the bids have taken back. */
function addNoBids(
  noBids: Float64Array,
  { groupStart, groupCells }: GroupCells,
  groupWeights: Float64Array,
  classes: number,
): void {
  for (let group = 0; group + 1 < groupStart.length; group++) {
    for (let i = groupStart[group]; i < groupStart[group + 1]; i++) {
      const cell = groupCells[i] * classes;
      for (let c = 0; c < classes; c++) noBids[cell + c] += groupWeights[group * classes + c];
    }
  }
  for (let cell = 0; cell < noBids.length; cell++) if (noBids[cell] < ROUNDING) noBids[cell] = 0;
}

export function addTallies(one: Tally, other: Tally): Tally {
  const total = emptyTally(one.bids.length);
  for (let cell = 0; cell < one.bids.length; cell++) {
    total.bids[cell] = one.bids[cell] + other.bids[cell];
    total.noBids[cell] = one.noBids[cell] + other.noBids[cell];
  }
  return total;
}

/** For a tally of one class: the weight of the auctions that each bidder was invited to. */
export function invitationsOf({ bids, noBids }: Tally, width: number): Float64Array {
  const invitations = new Float64Array(bids.length / width);
  for (let bidder = 0, cell = 0; bidder < invitations.length; bidder++) {
    for (let level = 0; level < width; level++, cell++) invitations[bidder] += bids[cell] + noBids[cell];
  }
  return invitations;
}

/** A table of one class, summed over its bidders. */
export function pooled(table: Float64Array, width: number): Float64Array {
  const pool = new Float64Array(width);
  for (let row = 0; row < table.length; row += width) {
    for (let level = 0; level < width; level++) pool[level] += table[row + level];
  }
  return pool;
}

/** Moves a tally of one class to another grid, with room for this many bidders. */
export function regrid(tally: Tally, from: Float64Array, to: Float64Array, bidders: number): Tally {
  const fromWidth = widthOf(from);
  const toWidth = widthOf(to);
  // Floors round down with the bids that met them, so that each level keeps its no-bids.
  const moved = [0, ...Array.from(from, (price) => Math.max(1, levelOf(to, price)))];
  moved.push(levelOf(to, from.at(-1) ?? Infinity) + 1);

  const { bids, noBids } = emptyTally(bidders * toWidth);
  for (let bidder = 0, cell = 0; cell < tally.bids.length; bidder++) {
    for (let level = 0; level < fromWidth; level++, cell++) {
      bids[bidder * toWidth + moved[level]] += tally.bids[cell];
      noBids[bidder * toWidth + moved[level]] += tally.noBids[cell];
    }
  }
  return { bids, noBids };
}
