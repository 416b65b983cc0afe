// Most eligible bidders are worth far too little to be chosen, and that is known before their rows are written. So
// the table is first drafted for the others alone. The answer stands only if its bound covers all who were left
// out, and otherwise comes from the whole table.
import { traitsOf } from '../../auctions/catalog.js';
import { scores } from '../../kernel/memory.js';
import { TINY_SET } from '../../selection/core/problem.js';
import { topScored } from '../../selection/core/top.js';
import type { Selection, SelectionRequest } from '../../selection/schema.js';
import { select } from '../../selection/select.js';
import { namedAmong, namedIn } from './named.js';
import type { ShapedRecipe } from './recipe.js';
import { draftWeighed, mostMeanBid, weigh } from './shaped.js';

/** A bidder is left out if its mean bid is under this share of that of the last who would get a slot by it. */
const LEAST_SHARE = 0.16;
/** Up to these sizes the work stays far under a millisecond. */
const MOST_CAPACITY = 16;
const MOST_BIDDERS = 500;
/** About how long such a request takes. */
export const SHORTLIST_MICROSECONDS = 100;

const isShaped = (recipe: object): recipe is ShapedRecipe => 'forecast' in recipe;

export function canShortlist(recipe: object, request: SelectionRequest): recipe is ShapedRecipe {
  const { auction, capacity = Infinity, costs, method, required, reserve } = request;
  return (
    isShaped(recipe) &&
    traitsOf(auction).takesReserve &&
    method !== 'exact' &&
    !costs &&
    reserve === undefined &&
    capacity - (required?.length ?? 0) > TINY_SET &&
    capacity <= MOST_CAPACITY &&
    Math.max(recipe.roster.ids.length, request.eligible?.length ?? 0) <= MOST_BIDDERS
  );
}

/** Needs `canShortlist`. */
export function selectOnShortlist(recipe: ShapedRecipe, request: SelectionRequest): Selection {
  const { auction, capacity = 0, eligible, floor, method, required } = request;
  const weighed = weigh(recipe);
  const all = namedIn(recipe.roster, eligible ?? recipe.roster.ids, required);
  const { bidders } = all;
  for (let i = 0; i < bidders.length; i++) scores[bidders[i]] = mostMeanBid(weighed, bidders[i]);
  const leaders = topScored(bidders, capacity + 1);
  const least =
    leaders.length > capacity
      ? Math.min(LEAST_SHARE * scores[leaders[capacity - 1]], scores[leaders[capacity]])
      : 0;

  const kept: number[] = [];
  let leftOut = 0;
  for (let i = 0; i < bidders.length; i++) {
    const most = scores[bidders[i]];
    if (most >= least || i < (required?.length ?? 0)) kept.push(i);
    else if (most > leftOut) leftOut = most;
  }
  const table = draftWeighed(recipe, weighed, namedAmong(recipe.roster, all, kept));
  // Unknown bidders fill spare slots, and there are some only if nobody has been left out.
  const narrowed = leftOut > 0 ? { auction, capacity, floor, method, required } : request;
  const best = select(table, narrowed, undefined, leftOut);
  if (best.upperBound < Infinity && best.expectedRevenue > 0) return best;
  // One who was left out may matter, as under a high floor.
  return select(draftWeighed(recipe, weighed, namedIn(recipe.roster, eligible, required)), request);
}
