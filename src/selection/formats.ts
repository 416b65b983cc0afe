import type { Auction } from '../auctions/auction.js';
import { DEFAULT_AUCTION, type AuctionName } from '../auctions/catalog.js';
import { myerson } from '../auctions/myerson.js';
import { anonymousPrice, firstPrice, secondPrice } from '../auctions/one-reserve.js';
import { sequentialPrice } from '../auctions/sequential.js';
import type { Solver } from './core/solver.js';
import { greedy } from './fast/greedy.js';
import { knapsack } from './fast/knapsack.js';
import { rank } from './fast/ranking.js';
import { solveSequence } from './sequence-solver.js';
import { setSolver } from './set-solver.js';
import { greedyWork, postedPriceWork, sequenceWork, type SolverWork } from './work/solvers.js';

type EstimatedSolver = Solver & { readonly work: SolverWork };

/** How an auction earns, and how its bidders are chosen. */
export interface AuctionFormat {
  readonly auction: Auction;
  readonly solve: EstimatedSolver;
}

const byPostedPrice = Object.assign(
  setSolver((problem, ceiling) => (problem.hasCosts ? knapsack(problem) : rank(problem, ceiling))),
  { work: postedPriceWork },
);
const byGreedy = Object.assign(setSolver(greedy), { work: greedyWork });
const bySequence = Object.assign(solveSequence, { work: sequenceWork });

const FORMATS: Record<AuctionName, AuctionFormat> = {
  'second-price': { auction: secondPrice, solve: byPostedPrice },
  'first-price': { auction: firstPrice, solve: byGreedy },
  'anonymous-price': { auction: anonymousPrice, solve: byPostedPrice },
  'sequential-price': { auction: sequentialPrice, solve: bySequence },
  myerson: { auction: myerson, solve: byGreedy },
};

export function formatOf(name: AuctionName = DEFAULT_AUCTION): AuctionFormat {
  return FORMATS[name];
}
