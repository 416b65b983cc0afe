import type { Auction } from '../auctions/auction.js';
import { myerson } from '../auctions/myerson.js';
import { anonymousPrice, firstPrice, secondPrice } from '../auctions/one-reserve.js';
import { sequentialPrice } from '../auctions/sequential.js';
import { greedy } from './fast/greedy.js';
import { knapsack } from './fast/knapsack.js';
import { rank } from './fast/ranking.js';
import type { AuctionName } from './schema.js';
import { solveSequence } from './sequence-solver.js';
import { setSolver } from './set-solver.js';
import type { Solver } from './core/solver.js';

/** How an auction earns, and how its bidders are chosen. */
export interface Format {
  readonly auction: Auction;
  readonly solve: Solver;
}

const byPostedPrice = setSolver((problem, ceiling) =>
  problem.hasCosts ? knapsack(problem) : rank(problem, ceiling),
);
const byGreedy = setSolver(greedy);

const FORMATS: Record<AuctionName, Format> = {
  'second-price': { auction: secondPrice, solve: byPostedPrice },
  'first-price': { auction: firstPrice, solve: byGreedy },
  'anonymous-price': { auction: anonymousPrice, solve: byPostedPrice },
  'sequential-price': { auction: sequentialPrice, solve: solveSequence },
  myerson: { auction: myerson, solve: byGreedy },
};

export function formatOf(name: AuctionName = 'second-price'): Format {
  return FORMATS[name];
}
