import type { SurvivalTable } from '../market/table.js';
import { Candidates } from './core/candidates.js';
import { NOISE } from './core/problem.js';
import { checkRequest, namedOffers, termsOf } from './core/request.js';
import type { Solution } from './core/solver.js';
import { spareBidders } from './core/spare-slots.js';
import type { Limits, StopFlag } from './exact/proof.js';
import { formatOf } from './formats.js';
import { DEFAULT_TIME_LIMIT_MS, type Selection, type SelectionRequest } from './schema.js';

/** However short its time limit, `exact` may take this long to reach the `refined` answer. */
const LEAST_START_MS = 200;

/**
 * Chooses the bidders to call, and their prices. `request` must fit its schema.
 *
 * With one reserve, no costs and no `exact`, the table may be a shortlist: `leftOut` is then the most that any other
 * bidder can add to a set. `upperBound` covers those too, and is infinite if they might matter.
 */
export function select(
  table: SurvivalTable,
  request: SelectionRequest,
  stop?: StopFlag,
  leftOut = 0,
): Selection {
  checkRequest(request);
  const { auction, solve } = formatOf(request.auction);
  const { capacity = Infinity, method = 'refined' } = request;
  const terms = termsOf(request);
  const candidates = new Candidates(table, request);
  const { required, optional, unknownRequired } = candidates;
  const room = capacity - unknownRequired.length;
  const fixedCost = candidates.totalCost(required);
  const limits = method === 'exact' ? limitsOf(request, fixedCost, stop) : undefined;

  const objective = auction.objective(table, terms);
  const slots = Math.min(room - required.length, optional.length);
  const giveUpAt = limits && Math.max(limits.deadline, performance.now() + LEAST_START_MS);
  const problem = {
    objective,
    required,
    optional,
    slots,
    hasCosts: slots > 0 && candidates.hasCosts,
    leftOut,
    giveUpAt,
  };
  const { bidders, bound }: Solution =
    objective.first <= objective.last
      ? solve({ problem, auction, table, terms, method, limits })
      : { bidders: [...required], bound: 0 };

  for (const bidder of spareBidders(table, problem, bidders)) bidders.push(bidder);
  const ids = bidders.map((bidder) => candidates.spelling(bidder));
  for (const id of unknownRequired) ids.push(id);
  for (const id of candidates.unknownOptional)
    if (ids.length < capacity && candidates.unknownCost(id) === 0) ids.push(id);

  const { revenue: expectedRevenue, reserve, offers } = auction.settle(table, bidders, terms);
  const cost = candidates.totalCost(bidders);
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
  stop: StopFlag | undefined,
): Limits {
  return { tolerance, deadline: performance.now() + timeLimitMs, stop, fixedCost };
}
