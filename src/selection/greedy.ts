// Greedy selection. The expected highest bid is submodular (Corollary 2.1), so under a capacity this earns
// at least 1 − 1/e of the optimum at first price and in Myerson's auction. Gains only fall as the set grows,
// so a stale one is a bound, and only the leader is scored again: far fewer than m × n dot products.
import { CURRENT, listed, listedOne, reach, REQUIRED } from '../auctions/objective.js';
import { MaxHeap } from '../heap.js';
import { kernel } from '../kernel/index.js';
import { scores } from '../kernel/memory.js';
import { choose, type Choice, type Problem } from './problem.js';

/** Adds the bidder that gains most at `reserve`, while there is room and a gain. */
export function greedy(problem: Problem, reserve: number, seed: readonly number[] = []): Choice {
  const { objective, optional, slots } = problem;
  const to = reach(objective, reserve);
  const chosen = [...seed];
  const rest = optional.filter((bidder) => !seed.includes(bidder));
  kernel.fold(CURRENT, REQUIRED, listed(seed));
  kernel.gradient(CURRENT, reserve);
  kernel.score(listed(rest), reserve, to);

  const waiting = new MaxHeap(rest, scores);
  while (chosen.length < slots) {
    let leader: number;
    do {
      leader = waiting.top;
      kernel.score(listedOne(leader), reserve, to);
      waiting.topFell();
    } while (waiting.top !== leader);
    if (scores[leader] <= 0) break;
    chosen.push(waiting.pop());
    kernel.fold(CURRENT, CURRENT, listedOne(leader));
    kernel.gradient(CURRENT, reserve);
  }
  return choose(chosen);
}
