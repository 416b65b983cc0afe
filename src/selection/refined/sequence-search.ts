// Local search for sequential prices: take one bidder out, then put it or another in wherever it adds most.
// That reorders, swaps, adds and drops. An insertion at a place gains at least the chance of getting that far,
// times what its offer adds to the bidders behind; this picks the place, and the move is then priced exactly.
import { bestCorner, offerGain, type Hulls } from '../../auctions/ironing.js';
import { sequenceRevenue } from '../../auctions/sequential.js';
import { costs, scores } from '../../kernel/memory.js';
import { MAX_BIDDERS } from '../../market/limits.js';
import { costOf } from '../core/candidates.js';
import { beats, isOverdue, type Problem } from '../core/problem.js';
import { topScored, without } from '../core/top.js';

export interface Sequence {
  readonly bidders: number[];
  /** Revenue less the optional bidders' costs. */
  readonly profit: number;
}

/** Up to this length every member is moved. A longer sequence is kept in order by exchanges, and moves its weakest. */
const SHORT_SEQUENCE = 10;
const WEAKEST = 5;
/** Trying an outsider for every member costs the length squared, so a short sequence can afford more of them. */
const SHORTLIST_STEPS = 1_000;
const SHORTLIST = 5;
const EXACT_STEPS = 400;
const EXACT_LAST_PLACE = 7;
const MOST_EXCHANGE_ROUNDS = 12;
/** The search stops after a pass that gained under this share of the profit. */
const WORTHWHILE_GAIN = 1e-3;
/** Outsiders × places. It ends the search in a market of thousands, where a pass takes milliseconds. */
const MAX_STEPS = 2_000_000;

// By place in the sequence last profiled: the revenue from there on, the chance of getting there, and the offer.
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

function exactGain(hulls: Hulls, rest: readonly number[], bidder: number, place: number): number {
  let revenue = onward[place] + offerGain(hulls, bidder, onward[place]);
  for (let i = place - 1; i >= 0; i--) revenue += offerGain(hulls, rest[i], revenue);
  return revenue - onward[0];
}

/**
 * A better order of the same bidders. For given prices the best is the highest first. Beyond that, two neighbours
 * are exchanged when they then earn more: what comes before them can only gain by it.
 */
export function reordered(hulls: Hulls, start: readonly number[]): number[] {
  profile(hulls, start);
  for (let i = 0; i < start.length; i++) scores[start[i]] = offered[i];
  const bidders = topScored(start, start.length);
  const after = (bidder: number, revenue: number): number => revenue + offerGain(hulls, bidder, revenue);

  for (let round = 0, hasMoved = true; hasMoved && round < MOST_EXCHANGE_ROUNDS; round++) {
    hasMoved = false;
    let behind = 0;
    let withBack = bidders.length > 0 ? after(bidders[bidders.length - 1], 0) : 0;
    for (let i = bidders.length - 1; i > 0; i--) {
      const front = bidders[i - 1];
      const withFront = after(front, behind);
      const asIs = after(front, withBack);
      const exchanged = after(bidders[i], withFront);
      if (beats(exchanged, asIs)) {
        bidders[i - 1] = bidders[i];
        bidders[i] = front;
        hasMoved = true;
        behind = withFront;
        withBack = exchanged;
      } else {
        behind = withBack;
        withBack = asIs;
      }
    }
  }
  return bidders;
}

class SequenceClimb {
  private readonly hulls: Hulls;
  private readonly problem: Problem;
  private readonly required: ReadonlySet<number>;
  private shortlist: number[] = [];
  bidders: number[];
  revenue: number;
  cost: number;

  constructor(hulls: Hulls, problem: Problem, start: number[]) {
    this.hulls = hulls;
    this.problem = problem;
    this.required = new Set(problem.required);
    this.bidders = start;
    this.cost = costOf(without(start, problem.required));
    this.revenue = sequenceRevenue(hulls, start);
  }

  pass(): void {
    const { hulls, bidders } = this;
    const { optional, required, slots } = this.problem;
    const outsiders = without(optional, bidders);
    profile(hulls, bidders);
    for (const bidder of outsiders)
      scores[bidder] = insertionGain(hulls, bidder, bidders.length) - costs[bidder];
    this.shortlist = topScored(
      outsiders,
      Math.max(SHORTLIST, Math.floor(SHORTLIST_STEPS / (bidders.length + 1) ** 2)),
    );
    bidders.forEach(
      (member, i) => (scores[member] = costs[member] - reached[i] * (onward[i] - onward[i + 1])),
    );
    const movers =
      bidders.length <= SHORT_SEQUENCE ? bidders : topScored(without(bidders, required), WEAKEST);

    while (this.bidders.length < required.length + slots && this.add());
    for (const member of movers) this.move(member);
    if (this.bidders.length <= SHORT_SEQUENCE) this.dropLast();
    this.bidders = reordered(this.hulls, this.bidders);
    this.revenue = sequenceRevenue(this.hulls, this.bidders);
  }

  private add(): boolean {
    profile(this.hulls, this.bidders);
    const added = this.insertBest(this.bidders, this.cost, this.shortlist);
    this.shortlist = this.shortlist.filter((bidder) => bidder !== added);
    return added !== undefined;
  }

  private move(member: number): void {
    const isOptional = !this.required.has(member);
    const rest = this.bidders.filter((bidder) => bidder !== member);
    const restCost = this.cost - this.costOf(member);
    const revenue = profile(this.hulls, rest);
    if (isOptional) this.accept(rest, revenue, restCost);
    const added = this.insertBest(rest, restCost, isOptional ? [member, ...this.shortlist] : [member]);
    if (added !== undefined && added !== member) this.shortlist[this.shortlist.indexOf(added)] = member;
  }

  /** Saves the cost of the last bidder, the fallback, by moving another member to its place. */
  private dropLast(): void {
    const rest = this.bidders.slice(0, -1);
    const saved = rest.length > 0 ? this.costOf(this.bidders[rest.length]) : 0;
    if (saved === 0) return;
    const restCost = this.cost - saved;
    rest.forEach((member, i) => {
      const trial = [...rest.toSpliced(i, 1), member];
      this.accept(trial, sequenceRevenue(this.hulls, trial), restCost);
    });
  }

  /** Tries the likeliest of `candidates` in `rest`, which was the last profiled. Returns it if it went in. */
  private insertBest(rest: number[], restCost: number, candidates: readonly number[]): number | undefined {
    const { hulls } = this;
    const { length } = rest;
    let bestGain = -Infinity;
    let pick: number | undefined;
    let place = 0;
    const consider = (candidate: number, at: number, gain: number): void => {
      if (gain - this.costOf(candidate) <= bestGain) return;
      bestGain = gain - this.costOf(candidate);
      pick = candidate;
      place = at;
    };
    // The estimate misses that earlier offers can then rise, most of all in last place.
    // So the sequence is priced exactly wherever that takes little work.
    const isTiny = candidates.length * (length + 1) ** 2 <= EXACT_STEPS;
    const firstExact = isTiny ? 0 : length < EXACT_LAST_PLACE ? length : Infinity;
    for (const candidate of candidates) {
      const estimate = insertionGain(hulls, candidate, length);
      consider(candidate, bestPlace, estimate);
      for (let at = firstExact; at <= length; at++)
        consider(candidate, at, exactGain(hulls, rest, candidate, at));
    }
    if (pick === undefined) return undefined;
    const trial = rest.toSpliced(place, 0, pick);
    return this.accept(trial, sequenceRevenue(this.hulls, trial), restCost + this.costOf(pick))
      ? pick
      : undefined;
  }

  private costOf(bidder: number): number {
    return this.required.has(bidder) ? 0 : costs[bidder];
  }

  private accept(bidders: number[], revenue: number, cost: number): boolean {
    if (!beats(revenue - (cost - this.cost), this.revenue)) return false;
    this.bidders = bidders;
    this.revenue = revenue;
    this.cost = cost;
    return true;
  }
}

export function climbSequence(hulls: Hulls, problem: Problem, start: number[]): Sequence {
  const search = new SequenceClimb(hulls, problem, start);
  for (
    let steps = 0;
    steps < MAX_STEPS;
    steps += (problem.optional.length + 1) * (search.bidders.length + 1)
  ) {
    const before = search.revenue - search.cost;
    search.pass();
    const least = WORTHWHILE_GAIN * Math.abs(before);
    if (!beats(search.revenue - search.cost - least, before) || isOverdue(problem)) break;
  }
  return { bidders: search.bidders, profit: search.revenue - search.cost };
}
