// How large a simulated market `exact` proves optimal within one second. Usage: node bench/exact.js
import { AUCTIONS } from '#dist/auctions/catalog.js';
import { compileMarket, select } from '#dist/index.js';
import { printTable } from './support/report.js';
import { workload } from './support/workload.js';

const SIZES = [10, 15, 20, 25, 30, 40, 50, 70, 100, 200, 500, 1_000];
const SEEDS = [1, 2, 3];

function closes(bidders, seed, auction, withCosts) {
  const { market } = workload({ bidders }, { seed, withCosts, requests: 0 });
  const answer = select(compileMarket(market), { auction, capacity: bidders / 5, method: 'exact' });
  return answer.upperBound === answer.expectedProfit;
}

function largest(auction, withCosts) {
  const firstOpen = SIZES.findIndex((size) => !SEEDS.every((seed) => closes(size, seed, auction, withCosts)));
  return firstOpen < 0 ? `${SIZES.at(-1)} or more` : (SIZES[firstOpen - 1] ?? `under ${SIZES[0]}`);
}

printTable(
  'Bidders up to which `exact` closes all of three markets in 1 s. 64 prices, capacity a fifth of the bidders.',
  AUCTIONS.map((auction) => ({
    auction,
    'no costs': largest(auction, false),
    'with costs': largest(auction, true),
  })),
);
