import { keyOf } from '../market/ids.js';
import type { SurvivalTable } from '../market/table.js';
import { formatOf } from './formats.js';
import { namedOffers } from './offers.js';
import { Pool } from './pool.js';
import { checkRequest, termsOf } from './request.js';
import type { Revenue, RevenueRequest } from './schema.js';

/** What these bidders earn at their best prices. An id given twice counts once. `request` must fit its schema. */
export function revenue(table: SurvivalTable, request: RevenueRequest): Revenue {
  checkRequest(request);
  const { auction } = formatOf(request.auction);
  const terms = termsOf(request);
  const pool = new Pool(table, { required: request.bidders, eligible: [], costs: request.costs });
  const bidders = pool.required;
  const ids = bidders.map((bidder) => pool.spelling(bidder));
  const cost = pool.totalCost(bidders);

  const {
    revenue: expectedRevenue,
    saleProbability,
    reserve,
    offers,
  } = auction.settle(table, bidders, terms);
  const payments = auction.payments(table, bidders, terms);
  const contributions = new Map<string, { bidder: string; revenue: number }>();
  for (const bidder of request.bidders) {
    if (!contributions.has(keyOf(bidder))) contributions.set(keyOf(bidder), { bidder, revenue: 0 });
  }
  ids.forEach((bidder, place) => contributions.set(keyOf(bidder), { bidder, revenue: payments[place] }));

  const answer: Revenue = {
    ...(offers ? { offers: namedOffers(offers, ids) } : { reserve }),
    expectedRevenue,
    cost,
    expectedProfit: expectedRevenue - cost,
    saleProbability,
    contributions: [...contributions.values()],
    unknown: pool.unknownRequired,
  };
  if (request.curve) answer.curve = auction.curve(table, bidders);
  return answer;
}

const CELLS_A_MICROSECOND = 100;

/** Roughly how many microseconds `revenue` takes, to tell whether it belongs on the event loop. */
export function revenueWork(table: SurvivalTable, { auction, bidders, curve }: RevenueRequest): number {
  const row = table.classes.length * table.prices.length;
  if (formatOf(auction).auction.takesReserve) return (bidders.length * row) / CELLS_A_MICROSECOND;
  return (
    ((table.ids.length + (curve ? bidders.length * table.prices.length : 0)) * row) / CELLS_A_MICROSECOND
  );
}
