import { MaxHeap } from '../../heap.js';
import { scores } from '../../kernel/memory.js';
import { MAX_BIDDERS } from '../../market/limits.js';

/** Up to this many are kept in order by insertion; for more, a heap does less work. */
const INSERTION_LIMIT = 64;

/** Up to `count` bidders with the highest of the kernel's scores, all over `bar`, highest first. */
export function topScored(bidders: readonly number[], count: number, bar = -Infinity): number[] {
  const top: number[] = [];
  if (count > INSERTION_LIMIT) {
    const heap = new MaxHeap(
      bidders.filter((bidder) => scores[bidder] > bar),
      scores,
    );
    while (top.length < count && heap.size > 0) top.push(heap.pop());
    return top;
  }
  if (count === 0) return top;
  let lowest = bar;
  for (let i = 0; i < bidders.length; i++) {
    const score = scores[bidders[i]];
    if (score <= lowest) continue;
    let place = top.length < count ? top.length : count - 1;
    for (; place > 0 && scores[top[place - 1]] < score; place--) top[place] = top[place - 1];
    top[place] = bidders[i];
    if (top.length === count) lowest = scores[top[count - 1]];
  }
  return top;
}

/** The place in `bidders` of the highest score. */
export function bestPlace(bidders: readonly number[]): number {
  let best = 0;
  for (let i = 1; i < bidders.length; i++) if (scores[bidders[i]] > scores[bidders[best]]) best = i;
  return best;
}

const marks = new Uint8Array(MAX_BIDDERS);

/** `bidders` less those in `others`. */
export function without(bidders: readonly number[], others: readonly number[]): number[] {
  const rest: number[] = [];
  for (let i = 0; i < others.length; i++) marks[others[i]] = 1;
  for (let i = 0; i < bidders.length; i++) if (marks[bidders[i]] === 0) rest.push(bidders[i]);
  for (let i = 0; i < others.length; i++) marks[others[i]] = 0;
  return rest;
}
