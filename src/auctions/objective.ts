import { addressOf } from '../kernel/arena.js';
import { kernel } from '../kernel/index.js';
import { DRAFT, list } from '../kernel/memory.js';
import type { SurvivalTable } from '../market/table.js';

/** Revenue in the one form that the kernel computes. `kernel/kernel.ts` has the formula. */
export interface Objective {
  readonly table: SurvivalTable;
  /** Above the reserve, the winner pays this share of the top bid, and this share of the second. */
  readonly top: number;
  readonly second: number;
  /** The price indexes that may be the reserve. `last` is under `first` when nothing can be sold. */
  readonly first: number;
  readonly last: number;
  /** How far a fixed reserve lies under the price at `first`. */
  readonly discount: number;
}

// The kernel's states, each the summary of one set of bidders. Work is synchronous, so one of each is enough.
export const NOBODY = 0;
export const REQUIRED = 1;
export const CURRENT = 2;
export const KEPT = 3;
export const WITHOUT = 4;
export const TRIAL = 5;

/** Points the kernel at `objective`. */
export function mount({ table, top, second, discount, first, last }: Objective): void {
  const address = table.scratch ? DRAFT : addressOf(table.image);
  kernel.mount(address, table.ids.length, table.classes.length, table.stride);
  kernel.setPayment(top, second, discount);
  kernel.setReserves(first, last);
  kernel.clear(NOBODY);
}

/** Hands `bidders` to the kernel's next call, and returns their number. */
export function listed(bidders: readonly number[]): number {
  for (let i = 0; i < bidders.length; i++) list[i] = bidders[i];
  return bidders.length;
}

export function listedOne(bidder: number): number {
  list[0] = bidder;
  return 1;
}

/** The highest price index that a gradient at `reserve` reaches. */
export function reach({ table, top, second }: Objective, reserve: number): number {
  return top + second > 0 ? table.prices.length - 1 : reserve;
}
