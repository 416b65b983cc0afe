// How long a request will take, to tell whether it belongs on the event loop. Too low an estimate stalls every
// other auction, and too high a one costs a hand-over to a thread, so these lean high.
import { traitsOf } from '../../auctions/catalog.js';
import type { SurvivalTable } from '../../market/table.js';
import { termsOf } from '../core/request.js';
import { formatOf } from '../formats.js';
import type { RevenueRequest, SelectionRequest } from '../schema.js';
import { meanCostOf } from './sample.js';
import { inKernel, ironingWork, PLAIN_CELL, type Work } from './size.js';

/** The padded grid of virtual values. */
const VIRTUAL_ROW = 104;
/** Copying a table into the kernel's memory. */
const COPIED_BYTE = 0.0003;

/** Of `fast` or `refined`. An `exact` search takes as long as it is given. */
export function selectWork(table: SurvivalTable, request: SelectionRequest): Work {
  const { capacity = Infinity, eligible, required } = request;
  const { auction, solve } = formatOf(request.auction);
  const { takesReserve } = traitsOf(request.auction);
  const named = (eligible?.length ?? 0) + (required?.length ?? 0);
  const candidates = eligible ? Math.min(table.ids.length, named) : table.ids.length;
  const fixed = Math.min(candidates, required?.length ?? 0);
  const slots = Math.max(0, Math.min(capacity, candidates) - fixed);
  const costed = request.costs && Object.keys(request.costs);

  const { each, first } = solve.work({
    table,
    objective: takesReserve ? auction.objective(table, termsOf(request)) : undefined,
    row: takesReserve ? table.classes.length * table.stride : VIRTUAL_ROW,
    required: fixed,
    optional: candidates - fixed,
    slots,
    meanCost: meanCostOf(table, request.costs, costed),
    refines: request.method !== 'fast',
  });
  return {
    each: each + namingWork(table, named, costed) + settlingWork(table, request, fixed + slots),
    first: first + COPIED_BYTE * table.image.byteLength,
  };
}

/** Of `revenue` for this many bidders. */
export function revenueWork(
  table: SurvivalTable,
  request: Omit<RevenueRequest, 'bidders'>,
  bidders: number,
): Work {
  const { takesReserve } = traitsOf(request.auction);
  const prices = table.prices.length;
  const known = Math.min(bidders, table.ids.length);
  const settling = settlingWork(table, request, known);
  let each =
    namingWork(table, bidders, request.costs && Object.keys(request.costs)) + 0.5 * bidders + 2 * settling;
  if (takesReserve) each += PLAIN_CELL * known * prices * table.classes.length;
  // With a price for each bidder, each point of the curve irons and settles anew.
  if (request.curve)
    each += prices * (takesReserve ? 1.5 : 3 + known * (0.3 + PLAIN_CELL * prices) + settling / 4);
  return { each, first: takesReserve ? COPIED_BYTE * table.image.byteLength : ironingWork(table) };
}

/** Looking up the request's ids and costs. */
function namingWork(table: SurvivalTable, named: number, costed: readonly string[] = []): number {
  return 10 + 0.01 * table.ids.length + 0.05 * named + 0.35 * costed.length;
}

/** Pricing the chosen bidders, and writing them into the answer. */
function settlingWork(table: SurvivalTable, { auction, rules }: SelectionRequest, chosen: number): number {
  const { takesReserve, hasRules } = traitsOf(auction);
  const prices = table.prices.length;
  if (takesReserve) return 0.15 * chosen + inKernel((2 * chosen + 40) * table.classes.length * table.stride);
  // Myerson's auction merges every corner of every bidder's hull, through a heap.
  return chosen * (hasRules ? 1 + 0.011 * Math.log2(2 + chosen) * prices + (rules ? 0.3 * prices : 0) : 0.8);
}
