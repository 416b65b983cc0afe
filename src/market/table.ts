import { randomUUID } from 'node:crypto';
import { keyOf } from './ids.js';
import { MAX_CLASSES } from './limits.js';

/** Rows are padded to a multiple of this many prices, so that no loop needs a remainder. */
export const PRICE_BLOCK = 8;
/** `order` interleaves this many neighbouring prices, which are walked together. */
export const ORDER_LANES = 4;

/** Past this many moves a bidder, the library's sort is the faster. */
const MOVES_A_BIDDER = 32;

/** A compiled market: plain data that is never changed, and that survives `postMessage`. */
export interface SurvivalTable {
  /** The same in every copy of this table, and in no other. */
  readonly key: string;
  readonly ids: readonly string[];
  /** Each bidder's index, under its id as spelt and under `keyOf` that. */
  readonly indexes: Pick<ReadonlyMap<string, number>, 'get'>;
  /** Absent when every invitation is free. */
  readonly costs: Float64Array | undefined;
  /** The views below share this buffer, which the kernel reads as it is. */
  readonly image: ArrayBuffer;
  readonly prices: Float64Array;
  readonly classes: Float64Array;
  /** The number of prices, padded. */
  readonly stride: number;
  /** Pr[v ≥ price], by bidder, then class, then price. */
  readonly survival: Float64Array;
  /** For each class and price, the bidders from the highest survival down. See `orderStart`. */
  readonly order: Uint16Array;
  /** Set where every bidder's bids follow one smooth curve, shifted and scaled. Such a market is easy to search. */
  readonly isSmooth?: boolean;
  /**
   * Only a draft has this, for what is derived from it. A draft lies in the kernel's memory, has neither `image`
   * nor `order`, and must stay on its thread: see `kernel/draft.ts`.
   */
  readonly scratch?: Map<string, unknown>;
}

/** Who bids. A table derived from another shares its roster. */
export type Roster = Pick<SurvivalTable, 'ids' | 'indexes' | 'costs'>;

/** Builds a table from the survival that `fill` writes for each bidder and class. */
export function createTable(
  roster: Roster,
  shape: { prices: ArrayLike<number>; classes: ArrayLike<number> },
  fill: (row: Float64Array, bidder: number, classIndex: number) => void,
): SurvivalTable {
  const { ids, indexes, costs } = roster;
  const priceCount = shape.prices.length;
  const classCount = shape.classes.length;
  const stride = Math.max(1, Math.ceil(priceCount / PRICE_BLOCK)) * PRICE_BLOCK;
  const rowLength = classCount * stride;
  const cells = ids.length * rowLength;

  // The image: prices, the steps between them, classes, a row of −1 for absent bidders, survival, order.
  const survivalStart = 2 * stride + MAX_CLASSES + rowLength;
  const image = new ArrayBuffer(8 * (survivalStart + cells) + 2 * cells);
  const numbers = new Float64Array(image, 0, survivalStart + cells);
  numbers.set(shape.prices);
  for (let k = 1; k < priceCount; k++) numbers[stride + k] = numbers[k] - numbers[k - 1];
  numbers.set(shape.classes, 2 * stride);
  numbers.fill(-1, survivalStart - rowLength, survivalStart);

  const table: SurvivalTable = {
    key: randomUUID(),
    ids,
    indexes,
    costs,
    image,
    prices: numbers.subarray(0, priceCount),
    classes: numbers.subarray(2 * stride, 2 * stride + classCount),
    stride,
    survival: numbers.subarray(survivalStart),
    order: new Uint16Array(image, numbers.byteLength, cells),
  };
  for (let bidder = 0; bidder < ids.length; bidder++) {
    for (let c = 0; c < classCount; c++) {
      const start = bidder * rowLength + c * stride;
      fill(table.survival.subarray(start, start + priceCount), bidder, c);
    }
  }
  rankBidders(table);
  return table;
}

/** Where in `order` the best bidder of a cell (class × stride + price) is. The next is `ORDER_LANES` on. */
export function orderStart(table: SurvivalTable, cell: number): number {
  const lane = cell % ORDER_LANES;
  return (cell - lane) * table.ids.length + lane;
}

function rankBidders(table: SurvivalTable): void {
  const { survival, order, ids } = table;
  const rowLength = table.classes.length * table.stride;
  const column = new Float64Array(ids.length);
  // Neighbouring prices rank bidders much alike, so each sort starts from the last and has little to do.
  const ranked = ids.map((_, bidder) => bidder);
  const byFallingSurvival = (a: number, b: number): number =>
    column[a] > column[b] ? -1 : column[a] < column[b] ? 1 : 0;

  for (let cell = 0; cell < rowLength; cell++) {
    for (let i = 0; i < column.length; i++) column[i] = survival[i * rowLength + cell];
    if (!insertionSort(ranked, column)) ranked.sort(byFallingSurvival);
    const start = orderStart(table, cell);
    for (let rank = 0; rank < ranked.length; rank++) order[start + rank * ORDER_LANES] = ranked[rank];
  }
}

/** Sorts by falling value, keeping ties in order, unless that takes too many moves. Returns whether it has. */
function insertionSort(ranked: number[], values: Float64Array): boolean {
  let movesLeft = MOVES_A_BIDDER * ranked.length;
  for (let rank = 1; rank < ranked.length; rank++) {
    const bidder = ranked[rank];
    const value = values[bidder];
    let place = rank;
    for (; place > 0 && values[ranked[place - 1]] < value; place--) ranked[place] = ranked[place - 1];
    ranked[place] = bidder;
    if ((movesLeft -= rank - place) < 0) return false;
  }
  return true;
}

/** A bidder's index whatever the letter case and Unicode spelling of `id`, or −1. */
export function bidderIndex({ indexes }: Roster, id: string): number {
  return indexes.get(id) ?? indexes.get(keyOf(id)) ?? -1;
}

/** The index of the lowest price that is at least `amount`; the number of prices if there is none. */
export function priceIndex(prices: ArrayLike<number>, amount: number): number {
  let low = 0;
  let high = prices.length;
  while (low < high) {
    const middle = (low + high) >>> 1;
    if (prices[middle] < amount) low = middle + 1;
    else high = middle;
  }
  return low;
}

const BYTES_A_TABLE = 1_024;
const BYTES_A_BIDDER = 96;

/** About how much memory a table holds on to. */
export function tableBytes(table: SurvivalTable): number {
  const text = table.ids.reduce((sum, id) => sum + 4 * id.length, 0);
  return BYTES_A_TABLE + table.image.byteLength + table.ids.length * BYTES_A_BIDDER + text;
}
