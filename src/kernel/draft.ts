// A table that serves one request is written straight into the kernel's memory: nothing is allocated, copied or
// sorted. There is room for one such draft, so it lasts only until the next is started on its thread.
import { createTable, PRICE_BLOCK, type Roster, type SurvivalTable } from '../market/table.js';
import { kernel } from './index.js';
import { CLASS_ROOM } from './layout.js';
import { DRAFT, memory, numbers } from './memory.js';

const START = DRAFT >> 3;
const NO_IMAGE = new ArrayBuffer(0);
const NO_ORDER = new Uint16Array(0);

let mostNumbers = 0;

/** A table whose `survival` is still to be written, padding included. The kernel is mounted on it. */
export function startDraft(
  { ids, indexes, costs }: Roster,
  prices: ArrayLike<number>,
  classes: ArrayLike<number>,
  isSmooth = false,
): SurvivalTable {
  const stride = Math.max(1, Math.ceil(prices.length / PRICE_BLOCK)) * PRICE_BLOCK;
  const row = classes.length * stride;
  for (let k = 0; k < stride; k++) {
    numbers[START + k] = k < prices.length ? prices[k] : 0;
    numbers[START + stride + k] = k > 0 && k < prices.length ? prices[k] - prices[k - 1] : 0;
  }
  for (let c = 0; c < classes.length; c++) numbers[START + 2 * stride + c] = classes[c];
  const survivalStart = 2 * stride + CLASS_ROOM + row;
  mostNumbers = Math.max(mostNumbers, survivalStart + 3 * ids.length * row);
  kernel.mount(DRAFT, ids.length, classes.length, stride);
  return {
    key: '',
    ids,
    indexes,
    costs,
    image: NO_IMAGE,
    prices: view(0, prices.length),
    classes: view(2 * stride, classes.length),
    stride,
    survival: view(survivalStart, ids.length * row),
    order: NO_ORDER,
    isSmooth,
    scratch: new Map(),
  };
}

const view = (start: number, length: number): Float64Array =>
  new Float64Array(memory.buffer, DRAFT + 8 * start, length);

/** Where a draft has room for one more number for each of its cells. `keepBest` takes the room before that. */
export function spareAddress({ ids, classes, stride }: SurvivalTable): number {
  return DRAFT + 8 * (2 * stride + CLASS_ROOM + (2 * ids.length + 2) * classes.length * stride);
}

/** The same table as one that lasts. `roster` has the draft's bidders, as plain data. */
export function keptTable(draft: SurvivalTable, roster: Roster): SurvivalTable {
  const { classes, stride, survival } = draft;
  const table = createTable(roster, draft, (row, i, c) => {
    const start = (i * classes.length + c) * stride;
    row.set(survival.subarray(start, start + row.length));
  });
  return { ...table, isSmooth: draft.isSmooth };
}

/** At most how much of the room for drafts has ever been written. */
export const draftBytes = (): number => 8 * mostNumbers;
