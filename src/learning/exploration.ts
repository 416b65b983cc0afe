// A selector that sees only the bidders it chose, above the reserve it set, locks itself in. So a share of
// auctions gives slots to the bidders known least, and some of those run at the caller's own floor.
import { traitsOf } from '../auctions/catalog.js';
import { keyOf } from '../market/ids.js';
import { bidderIndex, type SurvivalTable } from '../market/table.js';
import type { Random } from '../random.js';
import { figuresOf, revenue } from '../selection/revenue.js';
import type { RevenueRequest, Selection, SelectionRequest } from '../selection/schema.js';
import type { Knowledge } from './segment-state.js';

export const DEFAULT_EXPLORE_RATE = 0.1;

/** The share of its slots that an exploring auction gives away, and the most while bidders are little known. */
const SLOT_SHARE = 0.25;
const MOST_SLOT_SHARE = 0.5;
const FEW_INVITATIONS = 30;
/** A bidder that has never bid still gets slots, and the most promising get at most five times as many. */
const BASE_WORTH = 0.5;
const MOST_WORTH = 2;

export interface Exploring {
  readonly table: SurvivalTable;
  readonly knowledge: Knowledge;
  readonly request: SelectionRequest;
  /** The plain answer to `request`. */
  readonly best: Selection;
  /** The share of auctions that explore. */
  readonly rate: number;
  readonly random: Random;
}

/** The answer to give in place of `best`, or undefined to keep that. */
export function explore(exploring: Exploring): (Selection & { explored: string[] }) | undefined {
  return exploring.random() < exploring.rate ? exploringAnswer(exploring) : undefined;
}

function exploringAnswer(exploring: Exploring): ReturnType<typeof explore> {
  const { table, request, best, random } = exploring;
  const { auction, capacity = Infinity, floor, reserve, costs, rules } = request;
  const terms = { auction, floor, reserve, costs };

  const required = new Set(request.required?.map(keyOf));
  const explored = chooseExplored(exploring, capacity - required.size);
  const atFloor =
    reserve === undefined &&
    (best.reserve ?? 0) > (floor ?? 0) &&
    random() < (traitsOf(auction).exploresAtFloor ?? 0);
  if (explored.length === 0 && !atFloor) return undefined;

  const surplus = best.bidders.length + explored.length - capacity;
  const dropped = surplus > 0 ? weakest(table, { ...terms, bidders: best.bidders }, required, surplus) : [];
  const bidders = [...best.bidders.filter((id) => !dropped.includes(id)), ...explored];
  const prices = atFloor ? { floor: undefined, reserve: floor ?? 0 } : {};
  const outcome = figuresOf(table, { ...terms, ...prices, rules, bidders });
  return {
    bidders,
    ...(outcome.offers ? { offers: outcome.offers } : { reserve: outcome.reserve }),
    expectedRevenue: outcome.expectedRevenue,
    cost: outcome.cost,
    expectedProfit: outcome.expectedProfit,
    upperBound: best.upperBound,
    explored,
  };
}

/** Up to `room` bidders outside the plain answer, the likelier the less known, better and cheaper they are. */
function chooseExplored({ table, knowledge, request, best, random }: Exploring, room: number): string[] {
  const taken = new Set(best.bidders.map(keyOf));
  const costs = new Map(Object.entries(request.costs ?? {}).map(([id, cost]) => [keyOf(id), cost]));
  const highestPrice = table.prices[table.prices.length - 1];
  const candidates: { id: string; wait: number }[] = [];
  let littleKnown = 0;

  for (const id of request.eligible ?? table.ids) {
    const key = keyOf(id);
    if (taken.has(key)) continue;
    taken.add(key);
    const index = bidderIndex(table, id);
    const cost = costs.get(key) ?? table.costs?.[index] ?? 0;
    // No bid that this market has seen would repay it.
    if (cost >= highestPrice) continue;
    const invitations = knowledge.asks?.[index] ?? 0;
    if (invitations < FEW_INVITATIONS) littleKnown++;
    // Squared, so that invitations settle in proportion to it: close contenders are the ones worth telling apart.
    const promise = (BASE_WORTH + Math.min(knowledge.worth?.[index] ?? 1, MOST_WORTH)) ** 2;
    const expense = cost > 0 ? 1 + cost / (best.expectedRevenue || highestPrice) : 1;
    // The shortest of exponential waits are a weighted draw without replacement.
    candidates.push({ id, wait: (-Math.log(1 - random()) * ((1 + invitations) * expense)) / promise });
  }

  const size = request.capacity ?? best.bidders.length;
  const usual = Math.max(1, Math.floor(size * SLOT_SHARE));
  const slots = Math.max(usual, Math.min(littleKnown, Math.floor(size * MOST_SLOT_SHARE)));
  return candidates
    .sort((one, other) => one.wait - other.wait)
    .slice(0, Math.min(slots, room))
    .map(({ id }) => id);
}

/** The `count` bidders that pay least, among those that are not required. */
function weakest(
  table: SurvivalTable,
  request: RevenueRequest,
  required: Set<string>,
  count: number,
): string[] {
  return revenue(table, request)
    .contributions.filter(({ bidder }) => !required.has(keyOf(bidder)))
    .sort((one, other) => one.revenue - other.revenue)
    .slice(0, count)
    .map(({ bidder }) => bidder);
}
