// Local search for sequential prices: take one bidder out, then put it or another in wherever it adds most.
// That reorders, swaps, adds and drops. An insertion at a place gains at least the chance of getting that far,
// times what its offer adds to the bidders behind; this picks the place, and the move is then priced exactly.
import { bestCorner, type Hulls } from '../auctions/ironing.js';
import { sequenceRevenue } from '../auctions/sequential.js';
import { costs, scores } from '../kernel/memory.js';
import { MAX_BIDDERS } from '../market/limits.js';
import { costOf } from './pool.js';
import { beats, type Problem } from './problem.js';
import { topScored, without } from './top.js';

export interface Sequence {
  readonly bidders: number[];
  /** Revenue less the optional bidders' costs. */
  readonly profit: number;
}

const SHORTLIST = 4;
/** A sweep costs the square of the length, so a long sequence gets few, and a very long one only part of one. */
const MAX_STEPS = 1_000_000;

// By place in the sequence last profiled: the revenue from there on, and the chance of getting there.
const onward = new Float64Array(MAX_BIDDERS + 1);
const reached = new Float64Array(MAX_BIDDERS + 1);
const offered = new Float64Array(MAX_BIDDERS);
/** Where the last `insertionGain` would insert. */
let bestPlace = 0;

export function sequenceOf(hulls: Hulls, { required }: Problem, bidders: number[]): Sequence {
  return { bidders, profit: sequenceRevenue(hulls, bidders) - costOf(without(bidders, required)) };
}

/** Fills `onward`, `reached` and `offered`, and returns the revenue. */
function profile(hulls: Hulls, bidders: readonly number[]): number {
  const { price, survival } = hulls;
  onward[bidders.length] = 0;
  for (let i = bidders.length - 1; i >= 0; i--) {
    const corner = bestCorner(hulls, bidders[i], onward[i + 1]);
    const buys = corner < 0 ? 0 : survival[corner];
    offered[i] = corner < 0 ? 0 : price[corner];
    onward[i] = onward[i + 1] + buys * (offered[i] - onward[i + 1]);
    reached[i + 1] = 1 - buys;
  }
  reached[0] = 1;
  for (let i = 1; i <= bidders.length; i++) reached[i] *= reached[i - 1];
  return onward[0];
}

function insertionGain({ start, price, survival, value }: Hulls, bidder: number, length: number): number {
  let best = 0;
  bestPlace = length;
  for (let place = length, corner = start[bidder + 1] - 1; place >= 0; place--) {
    while (corner >= start[bidder] && value[corner] <= onward[place]) corner--;
    if (corner < start[bidder]) break;
    const gain = reached[place] * survival[corner] * (price[corner] - onward[place]);
    if (gain <= best) continue;
    best = gain;
    bestPlace = place;
  }
  return best;
}

/** For given prices the best order is the highest first. Sorting so and pricing again never loses. */
export function byFallingPrice(hulls: Hulls, bidders: readonly number[]): number[] {
  profile(hulls, bidders);
  bidders.forEach((bidder, i) => (scores[bidder] = offered[i]));
  return topScored(bidders, bidders.length);
}

export function climbSequence(hulls: Hulls, problem: Problem, start: number[]): Sequence {
  const { required, optional, slots } = problem;
  const isRequired = new Set(required);
  const costIfOptional = (bidder: number): number => (isRequired.has(bidder) ? 0 : costs[bidder]);
  let { bidders, profit } = sequenceOf(hulls, problem, byFallingPrice(hulls, start));
  let cost = costOf(without(bidders, required));

  const accept = (trial: number[], revenue: number, trialCost: number): boolean => {
    if (!beats(revenue - trialCost + cost, profit + cost)) return false;
    [bidders, profit, cost] = [trial, revenue - trialCost, trialCost];
    return true;
  };

  /** Tries `rest`, alone and with the best of `candidates`. Returns the one that went in. */
  const rebuild = (rest: number[], restCost: number, candidates: number[], mayStayOut: boolean): number => {
    const revenue = profile(hulls, rest);
    let [gain, pick, place] = [-Infinity, -1, 0];
    for (const candidate of candidates) {
      const net = insertionGain(hulls, candidate, rest.length) - costIfOptional(candidate);
      if (net > gain) [gain, pick, place] = [net, candidate, bestPlace];
    }
    if (mayStayOut) accept(rest, revenue, restCost);
    if (pick < 0) return -1;
    const trial = rest.toSpliced(place, 0, pick);
    return accept(trial, sequenceRevenue(hulls, trial), restCost + costIfOptional(pick)) ? pick : -1;
  };

  for (let before = -Infinity, steps = 0; profit > before && steps < MAX_STEPS;) {
    before = profit;
    const outsiders = without(optional, bidders);
    profile(hulls, bidders);
    for (const bidder of outsiders)
      scores[bidder] = insertionGain(hulls, bidder, bidders.length) - costs[bidder];
    steps += outsiders.length * bidders.length;
    let shortlist = topScored(outsiders, SHORTLIST);

    while (bidders.length < required.length + slots) {
      const added = rebuild(bidders, cost, shortlist, false);
      if (added < 0) break;
      shortlist = without(shortlist, [added]);
    }
    for (const member of bidders) {
      if ((steps += SHORTLIST * bidders.length) > 2 * MAX_STEPS) break;
      const isOptional = !isRequired.has(member);
      const rest = bidders.filter((bidder) => bidder !== member);
      const added = rebuild(
        rest,
        cost - costIfOptional(member),
        isOptional ? [member, ...shortlist] : [member],
        isOptional,
      );
      if (added !== member && added >= 0) shortlist = shortlist.with(shortlist.indexOf(added), member);
    }
  }
  return { bidders, profit };
}
