// Greedy selection. The expected highest bid is submodular (Corollary 2.1), so under a capacity this earns
// at least 1 − 1/e of the optimum at first price and in Myerson's auction. Gains only fall as the set grows,
// so a stale one is a bound, and only the leader is scored again: far fewer than m × n dot products.
import { CURRENT, listed, listedOne, reach, REQUIRED } from '../../auctions/objective.js';
import { MaxHeap } from '../../heap.js';
import { kernel } from '../../kernel/index.js';
import { scores } from '../../kernel/memory.js';
import { isOverdue, type Problem } from '../core/problem.js';

/** Adds the bidder that gains most, while there is room and a gain. */
export function greedy(problem: Problem): readonly number[] {
  const { objective, optional, slots } = problem;
  const reserve = objective.first;
  const to = reach(objective, reserve);
  const chosen: number[] = [];
  kernel.fold(CURRENT, REQUIRED, 0);
  kernel.gradient(CURRENT, reserve);
  kernel.score(listed(optional), reserve, to);

  const waiting = new MaxHeap([...optional], scores);
  while (chosen.length < slots && !isOverdue(problem)) {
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
  return chosen;
}
