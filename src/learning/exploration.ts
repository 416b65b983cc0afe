// A selector that sees only the bidders it chose, above the reserve it set, locks itself in. So a share of
// auctions gives slots to other bidders, and some of those run at the caller's own floor.
import { traitsOf } from '../auctions/catalog.js';
import { MaxHeap } from '../heap.js';
import { keyOf } from '../market/ids.js';
import { bidderIndex, type SurvivalTable } from '../market/table.js';
import type { Random } from '../random.js';
import { figuresOf } from '../selection/revenue.js';
import type { Selection, SelectionRequest } from '../selection/schema.js';
import type { Knowledge } from './segment-state.js';

export const DEFAULT_EXPLORE_RATE = 0.1;

/** The share of its slots that an exploring auction gives away, and the most while others may well be better. */
const SLOT_SHARE = 0.25;
const MOST_SLOT_SHARE = 0.5;
/** Optimism takes a bidder to be worth this many deviations more than its forecast, give or take half of that. */
const OPTIMISM = 1.5;
/** The deviation of the log worth of a bidder that has never been invited. */
const UNKNOWN = 2;
/** Optimism alone would never notice that a weak bidder has changed, so this share of slots goes by lot. */
const LOT_SHARE = 0.5;
/** A young model draws lots for all but one of its most slots, or a good bidder with a poor start stays unseen. */
const FIRST_AUCTIONS = 15_000;
/** A bidder that has never bid still has lots, and the most promising get at most five times as many slots. */
const BASE_WORTH = 0.5;
const MOST_WORTH = 2;
/** The share of exploring auctions that probe a bidder whose outage is new, and the most that probe any. */
const PROBE_SHARE = 0.3;
const MOST_PROBE_SHARE = 0.5;

export interface Exploring {
  readonly table: SurvivalTable;
  readonly knowledge: Knowledge;
  readonly request: SelectionRequest;
  /** The plain answer to `request`. */
  readonly best: Selection;
  readonly random: Random;
}

/** A bidder of the plain answer, or one that might be explored. */
interface Contender {
  readonly id: string;
  /** In the table, or −1. */
  readonly index: number;
  /** What its worth is divided by: 1 for a free invitation. */
  readonly expense: number;
}

/** The answer of an auction that explores, or undefined if there is nothing to try. */
export function explore(exploring: Exploring): (Selection & { explored: string[] }) | undefined {
  const { table, request, best, random } = exploring;
  const { auction, capacity = Infinity, floor, reserve, costs, rules } = request;
  const { members, candidates } = contendersOf(exploring);
  const spare = capacity - best.bidders.length;
  const explored = chooseExplored(exploring, members, candidates, spare);
  const atFloor =
    reserve === undefined &&
    (best.reserve ?? 0) > (floor ?? 0) &&
    random() < (traitsOf(auction).exploresAtFloor ?? 0);
  if (explored.length === 0 && !atFloor) return undefined;

  const dropped = new Set<string>();
  for (let i = 0; i < explored.length - spare; i++) dropped.add(members[i].id);
  const bidders = best.bidders.filter((id) => !dropped.has(id)).concat(explored);
  const outcome = figuresOf(table, {
    auction,
    bidders,
    costs,
    rules,
    floor: atFloor ? undefined : floor,
    reserve: atFloor ? (floor ?? 0) : reserve,
  });
  const { offers, expectedRevenue, cost, expectedProfit } = outcome;
  const { upperBound } = best;
  return offers
    ? { bidders, offers, expectedRevenue, cost, expectedProfit, upperBound, explored }
    : { bidders, reserve: outcome.reserve, expectedRevenue, cost, expectedProfit, upperBound, explored };
}

/** The bidders of the plain answer that may make room, the weakest first, and the eligible ones outside it. */
function contendersOf(exploring: Exploring): { members: Contender[]; candidates: Contender[] } {
  const { table, knowledge, request, best } = exploring;
  const costs =
    request.costs && new Map(Object.entries(request.costs).map(([id, cost]) => [keyOf(id), cost]));
  const highestPrice = table.prices[table.prices.length - 1];
  const isTaken = new Array<boolean>(table.ids.length).fill(false);
  let strangers: Set<string> | undefined;
  const take = (ids: readonly string[], mostCost: number): Contender[] => {
    const taken: Contender[] = [];
    for (const id of ids) {
      const index = bidderIndex(table, id);
      if (index >= 0 ? isTaken[index] : strangers?.has(keyOf(id))) continue;
      if (index >= 0) isTaken[index] = true;
      else (strangers ??= new Set()).add(keyOf(id));
      const cost = costs?.get(keyOf(id)) ?? table.costs?.[index] ?? 0;
      if (cost < mostCost)
        taken.push({ id, index, expense: 1 + cost / (best.expectedRevenue || highestPrice) });
    }
    return taken;
  };

  // The required are neither.
  if (request.required) take(request.required, 0);
  const worthOf = ({ index }: Contender): number => (index < 0 ? 0 : (knowledge.worth?.[index] ?? 1));
  const members = take(best.bidders, Infinity).reverse();
  members.sort((one, other) => worthOf(one) - worthOf(other));
  // No bid that this market has seen would repay a higher cost.
  return { members, candidates: take(request.eligible ?? table.ids, highestPrice) };
}

/** A probe if one is due, then lots, then the candidates that may be worth most. `spare` slots cost no member. */
function chooseExplored(
  { knowledge, request, best, random }: Exploring,
  members: readonly Contender[],
  candidates: Contender[],
  spare: number,
): string[] {
  const size = request.capacity ?? best.bidders.length;
  const room = Math.min(candidates.length, members.length + spare);
  const most = Math.min(room, Math.max(1, Math.floor(size * MOST_SLOT_SHARE)));
  if (room <= 0) return [];

  const probe = probeAmong(candidates, knowledge, random);
  const explored = probe < 0 ? [] : [candidates.splice(probe, 1)[0].id];
  // A probe comes on top, or bidders that have gone for good would use up the slots that find their successors.
  const usual = Math.min(most, explored.length + Math.max(1, Math.floor(size * SLOT_SHARE)));
  const isYoung = knowledge.auctions < FIRST_AUCTIONS && most > usual;
  const lots = isYoung
    ? most - explored.length - 1
    : Math.floor((usual - explored.length) * LOT_SHARE + random());
  if (lots > 0) {
    const drawn = ranked(candidates.map((candidate) => lotOf(candidate, knowledge, random)));
    const winners = new Set(Array.from({ length: lots }, () => candidates[drawn.pop()]));
    for (const { id } of winners) explored.push(id);
    candidates = candidates.filter((candidate) => !winners.has(candidate));
  }

  const hopes = candidates.map((candidate) => hopeOf(candidate, knowledge, OPTIMISM * (0.5 + random())));
  for (const hopeful = ranked(hopes); explored.length < most;) {
    const rival = members.at(Math.max(0, explored.length - spare));
    if (explored.length >= usual && rival && hopes[hopeful.top] <= hopeOf(rival, knowledge, OPTIMISM)) break;
    explored.push(candidates[hopeful.pop()].id);
  }
  return explored;
}

function ranked(keys: readonly number[]): MaxHeap {
  return new MaxHeap(
    keys.map((_, i) => i),
    keys,
  );
}

/** The place of one candidate that is down and due a probe, or −1. */
function probeAmong(candidates: readonly Contender[], { urgency }: Knowledge, random: Random): number {
  if (!urgency) return -1;
  const chances = candidates.map(({ index, expense }) =>
    index < 0 ? 0 : (PROBE_SHARE * urgency[index]) / expense,
  );
  const total = chances.reduce((sum, chance) => sum + chance, 0);
  let left = random() * Math.max(1, total / MOST_PROBE_SHARE);
  return chances.findIndex((chance) => (left -= chance) < 0);
}

/** The highest of these are a draw without replacement, weighted to the little invited, promising and cheap. */
function lotOf({ index, expense }: Contender, { asks, worth }: Knowledge, random: Random): number {
  const invitations = index < 0 ? 0 : (asks?.[index] ?? 0);
  // Squared, so that invitations settle in proportion to it.
  const promise = (BASE_WORTH + Math.min(index < 0 ? 1 : (worth?.[index] ?? 1), MOST_WORTH)) ** 2;
  return (Math.log(1 - random()) * (1 + invitations) * expense) / promise;
}

/** What a bidder is worth if its forecast is this many deviations too low. */
function hopeOf({ index, expense }: Contender, knowledge: Knowledge, deviations: number): number {
  if (index < 0) return Math.exp(deviations * UNKNOWN) / expense;
  const { worth, variance, asks } = knowledge;
  // Tables that answer without a model know only their invitations.
  const deviation = variance ? Math.sqrt(variance[index]) : UNKNOWN / Math.sqrt(1 + (asks?.[index] ?? 0));
  return ((worth?.[index] ?? 1) * Math.exp(deviations * deviation)) / expense;
}
