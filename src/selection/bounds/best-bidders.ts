// In each cell on its own, the best of the bidders that may be chosen. A compiled table walks its orders for them.
// A draft has none, since one request cannot repay the sorting, and picks them out in one pass over its rows.
import { listed, listedOne, REQUIRED, TRIAL } from '../../auctions/objective.js';
import { kernel } from '../../kernel/index.js';
import { cursors, list } from '../../kernel/memory.js';
import type { Problem } from '../core/problem.js';

/** `TRIAL` = the required and, in each cell, as many of the best as there are slots. */
export function foldBest({ objective: { table }, optional, slots }: Problem): void {
  if (slots === optional.length) return kernel.fold(TRIAL, REQUIRED, listed(optional));
  if (!table.scratch) return kernel.foldBest(TRIAL, REQUIRED, slots);
  kernel.keepBest(listed(optional), slots);
  for (let rank = 0; rank < slots; rank++) list[rank] = table.ids.length + rank;
  kernel.fold(TRIAL, REQUIRED, slots);
}

/** Adds each cell's bidder of this rank to `TRIAL`. Ranks come in order from 0, after `foldBest`. */
export function foldRank({ objective: { table }, optional, slots }: Problem, rank: number): void {
  if (table.scratch) {
    if (rank === 0 && slots === optional.length) kernel.keepBest(listed(optional), slots);
    return kernel.fold(TRIAL, TRIAL, listedOne(table.ids.length + rank));
  }
  if (rank === 0) cursors.fill(0, 0, table.classes.length * table.stride);
  kernel.foldNext(TRIAL);
}
