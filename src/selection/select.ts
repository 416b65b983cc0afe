import { costs } from '../kernel/memory.js';
import type { SurvivalTable } from '../market/table.js';
import { formatOf } from './formats.js';
import { namedOffers } from './offers.js';
import { Pool } from './pool.js';
import { NOISE } from './problem.js';
import type { Limits } from './proof.js';
import { checkRequest, termsOf } from './request.js';
import { DEFAULT_TIME_LIMIT_MS, type Selection, type SelectionRequest } from './schema.js';
import type { Solution } from './solver.js';
import { without } from './top.js';

export { checkRequest };

/** Chooses the bidders to call, and their prices. `request` must fit its schema. */
export function select(table: SurvivalTable, request: SelectionRequest): Selection {
  checkRequest(request);
  const { auction, solve } = formatOf(request.auction);
  const { capacity = Infinity, method = 'refined' } = request;
  const terms = termsOf(request);
  const pool = new Pool(table, request);
  const { required, optional, unknownRequired } = pool;
  const room = capacity - unknownRequired.length;
  const fixedCost = pool.totalCost(required);
  const limits = method === 'exact' ? limitsOf(request, fixedCost) : undefined;

  const objective = auction.objective(table, terms);
  const slots = Math.min(room - required.length, optional.length);
  const problem = { objective, required, optional, slots, hasCosts: slots > 0 && pool.hasCosts };
  const { bidders, bound }: Solution =
    objective.first <= objective.last
      ? solve({ problem, auction, table, terms, method, limits })
      : { bidders: [...required], bound: 0 };

  // A free call never lowers revenue, and may show that the market has changed.
  if (bidders.length < required.length + slots) {
    for (const bidder of without(optional, bidders))
      if (bidders.length < room && costs[bidder] === 0) bidders.push(bidder);
  }
  const ids = bidders.map((bidder) => pool.spelling(bidder));
  for (const id of unknownRequired) ids.push(id);
  for (const id of pool.unknownOptional)
    if (ids.length < capacity && pool.unknownCost(id) === 0) ids.push(id);

  const { revenue: expectedRevenue, reserve, offers } = auction.settle(table, bidders, terms);
  const cost = pool.totalCost(bidders);
  const expectedProfit = expectedRevenue - cost;
  const isProven = bound - fixedCost <= expectedProfit + 2 * NOISE * expectedRevenue;
  const upperBound = isProven ? expectedProfit : bound - fixedCost;
  return offers
    ? { bidders: ids, offers: namedOffers(offers, ids), expectedRevenue, cost, expectedProfit, upperBound }
    : { bidders: ids, reserve, expectedRevenue, cost, expectedProfit, upperBound };
}

function limitsOf(
  { tolerance = 0, timeLimitMs = DEFAULT_TIME_LIMIT_MS }: SelectionRequest,
  fixedCost: number,
): Limits {
  return { tolerance, deadline: performance.now() + timeLimitMs, fixedCost };
}

// Measured roughly, on one core: cells a microsecond, and what one pass over the ids costs.
const CELLS_A_MICROSECOND = 2_000;
const IDS_A_MICROSECOND = 30;

/** Roughly how many microseconds `fast` or `refined` takes, to tell whether it belongs on the event loop. */
export function selectWork(table: SurvivalTable, request: SelectionRequest): number {
  const { auction = 'second-price', capacity = Infinity, costs, eligible, reserve } = request;
  const candidates = Math.min(table.ids.length, eligible?.length ?? Infinity);
  const chosen = Math.min(capacity, candidates);
  const isPlain = auction === 'second-price' && !costs && !table.costs && reserve === undefined;
  const rows = (isPlain ? 2 : 30) * (table.ids.length + (chosen * chosen) / 8);
  return (rows * table.classes.length * table.stride) / CELLS_A_MICROSECOND + candidates / IDS_A_MICROSECOND;
}
