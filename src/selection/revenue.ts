import { keyOf } from '../market/ids.js';
import { bidderIndex, type SurvivalTable } from '../market/table.js';
import { Candidates } from './core/candidates.js';
import { checkRequest, namedOffers, termsOf } from './core/request.js';
import { formatOf } from './formats.js';
import type { Revenue, RevenueRequest } from './schema.js';

/** What these bidders earn at their best prices. An id given twice counts once. `request` must fit its schema. */
export function revenue(table: SurvivalTable, request: RevenueRequest): Revenue {
  const { figures, candidates } = settled(table, request);
  const { auction } = formatOf(request.auction);
  const payments = auction.payments(table, candidates.required, termsOf(request));

  // `Candidates` keeps the caller's order, among the known bidders and among the unknown.
  let known = 0;
  const seen = new Set<number | string>();
  const contributions: Revenue['contributions'] = [];
  for (const bidder of request.bidders) {
    // Two spellings of one name are two bidders where the market has both.
    const index = bidderIndex(table, bidder);
    if (seen.size === seen.add(index < 0 ? keyOf(bidder) : index).size) continue;
    contributions.push({ bidder, revenue: index < 0 ? 0 : payments[known++] });
  }
  const answer: Revenue = Object.assign(figures, { contributions, unknown: candidates.unknownRequired });
  if (request.curve) answer.curve = auction.curve(table, candidates.required);
  return answer;
}

export type Figures = Omit<Revenue, 'contributions' | 'unknown' | 'curve'>;

/** As `revenue`, without the contributions, which take most of its time. */
export function figuresOf(table: SurvivalTable, request: RevenueRequest): Figures {
  return settled(table, request).figures;
}

function settled(
  table: SurvivalTable,
  request: RevenueRequest,
): { figures: Figures; candidates: Candidates } {
  checkRequest(request);
  const candidates = new Candidates(table, { required: request.bidders, eligible: [], costs: request.costs });
  const bidders = candidates.required;
  const cost = candidates.totalCost(bidders);
  const settlement = formatOf(request.auction).auction.settle(table, bidders, termsOf(request));
  const { revenue: expectedRevenue, saleProbability, reserve, offers } = settlement;
  const expectedProfit = expectedRevenue - cost;
  if (!offers)
    return { figures: { reserve, expectedRevenue, cost, expectedProfit, saleProbability }, candidates };

  const named = namedOffers(
    offers,
    bidders.map((bidder) => candidates.spelling(bidder)),
  );
  return { figures: { offers: named, expectedRevenue, cost, expectedProfit, saleProbability }, candidates };
}
