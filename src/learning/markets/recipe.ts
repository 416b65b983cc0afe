// The market of one request. The weights say how often and how high each bidder bids in it. The rest comes from
// the shape that all traffic shares, or from the tables of a segment that has earned its own.
import { keptTable } from '../../kernel/draft.js';
import type { Market } from '../../market/schema.js';
import { bidderIndex, type Roster, type SurvivalTable } from '../../market/table.js';
import type { RequestContext } from '../context/schema.js';
import type { Knowledge, SegmentTraffic, TableUse } from '../segment-state.js';
import { forecast, viewFor } from '../weights/forecast.js';
import { knownFacts, type KnownFacts } from '../weights/known-facts.js';
import type { Model } from '../weights/model.js';
import { levelsOf } from '../weights/row.js';
import { rankedClassesOf, rankedClassesOfShape } from './inheritance/class-overlaps.js';
import type { Blend } from './inheritance/weights.js';
import { cellsOfBlend, draftInherited, isAsLearned } from './inheritance/blend.js';
import { knowledgeOf } from './knowledge.js';
import { namedIn } from './named.js';
import { numbersOf, rosterOf, rosterOfModel, uptimesOf } from './roster.js';
import { draftShaped, type Shaping } from './shaped.js';
import { draftAdjusted, tiltOf, type Adjusting } from './tilted.js';

/** Twice as many earn no more, and selection takes as long as the grid is. */
const REQUEST_PRICES = 32;
/** A segment's own counts are held against a finer one, in which price points stand out. */
const PRIOR_PRICES = 64;
/** About how long a draft takes for each bidder, class and price. */
const MICROSECONDS_A_CELL = { shaped: 0.002, adjusted: 0.02, blended: 0.005 };

/** A learned segment as a server holds it. One that format 1 wrote has a table, but no `traffic` and no `use`. */
export interface KnownSegment {
  readonly id: string;
  readonly traffic?: SegmentTraffic | undefined;
  readonly use?: TableUse | undefined;
  /** It may be left out where `use` is `none`. */
  readonly table?: SurvivalTable | undefined;
  readonly knowledge?: Knowledge | undefined;
}

/** All that it takes to build one request's table. Plain data, which survives `postMessage`. */
export type Recipe = LearnedRecipe | Inheriting;
type LearnedRecipe = ShapedRecipe | Adjusting;
export type ShapedRecipe = Shaping & { readonly roster: Roster };

interface Inheriting extends Blend {
  readonly learned: LearnedRecipe;
}

/** The market of one request: a segment's own table as it is, or how to build one. */
export type RequestMarket = { readonly table: SurvivalTable } | { readonly recipe: LearnedRecipe };

/** How well a request's market is known for these of its bidders. Only a request that explores needs it. */
export type KnowledgeFor = (ids: readonly string[]) => Knowledge | undefined;

/**
 * `segment` is the request's own. `known` are the learned segments on its path, the nearest first. Where the shape
 * is used, the market has the bidders `only`, or else all that the model knows.
 */
export function requestMarket(
  model: Model,
  segment: string,
  known: readonly KnownSegment[],
  context: RequestContext,
  only?: readonly string[],
): RequestMarket & { readonly knowledgeFor: KnowledgeFor } {
  const nearest = known.at(0);
  // A segment that format 1 wrote answers as it did, until it gets new evidence.
  if (nearest?.table && !nearest.traffic)
    return { table: nearest.table, knowledgeFor: () => nearest.knowledge };

  const facts = knownFacts(model, segment, context);
  const { edition } = model;
  // A request may wait for its turn or its table, and by then the model may have other rows.
  const knowledgeFor: KnowledgeFor = (ids) =>
    knowledgeOf(model, model.edition === edition ? facts : knownFacts(model, segment, context), ids);
  const auctions = nearest?.traffic?.auctions ?? 0;
  const addsNothing = nearest && !facts.hasContext && facts.depth <= levelsOf(nearest.id).length;
  for (const { id, table, use, traffic, knowledge } of known) {
    if (!table || use === 'none') continue;
    if (model.auctions === 0) return { table, knowledgeFor: () => knowledge };
    // An ancestor with no other traffic has the very tables that the nearest segment would have.
    const isOwn = addsNothing && traffic?.auctions === auctions;
    if (!isOwn && use !== 'base') continue;
    const uptimes = only ? undefined : uptimesOf(model, table.ids);
    if (isOwn)
      return uptimes
        ? { recipe: { base: table, tilt: undefined, uptimes }, knowledgeFor }
        : { table, knowledgeFor };
    // Tables may be older than the model, and have bidders that it lacks.
    const bidders = numbersOf(model, table.ids);
    const tilt = tiltOf(
      table,
      forecast(model, facts, bidders),
      forecast(model, knownFacts(model, id), bidders),
    );
    if (tilt) return { recipe: { base: table, tilt, uptimes }, knowledgeFor };
    break;
  }
  return { recipe: shapedRecipe(model, facts, only), knowledgeFor };
}

function shapedRecipe(model: Model, facts: KnownFacts, only: readonly string[] | undefined): LearnedRecipe {
  const roster = only ? rosterOf(only.filter((id) => model.numberOf(id) >= 0)) : rosterOfModel(model);
  return {
    roster,
    forecast: forecast(model, facts, only && numbersOf(model, roster.ids)),
    shape: viewFor(model, facts).shape,
    prices: only ? PRIOR_PRICES : REQUEST_PRICES,
    uptimes: only ? undefined : uptimesOf(model),
  };
}

/** A learned market on its way from a stored one. */
export function inheritedRecipe(blend: Blend, market: RequestMarket): Recipe {
  const learned =
    'recipe' in market ? market.recipe : { base: market.table, tilt: undefined, uptimes: undefined };
  return { ...blend, learned };
}

export function isRecipe(source: object): source is Recipe {
  return 'uptimes' in source;
}

export function rosterIn(recipe: Recipe): Roster {
  return 'base' in recipe ? recipe.base : recipe.roster;
}

/**
 * The table for one request, with only the bidders in either list, or all without `ids`. It lasts until the next
 * draft on this thread, so use it at once.
 */
export function draftTable(
  recipe: Recipe,
  ids?: readonly string[],
  required?: readonly string[],
): SurvivalTable {
  if ('learned' in recipe) return draftBlend(recipe, ids, required);
  const named = namedIn(rosterIn(recipe), ids, required);
  return 'base' in recipe ? draftAdjusted(recipe, named) : draftShaped(recipe, named);
}

function draftBlend(
  recipe: Inheriting,
  ids?: readonly string[],
  required?: readonly string[],
): SurvivalTable {
  const { roster, learned } = recipe;
  const named = namedIn(roster, ids, required);
  const draft = draftTable(learned, named.ids);
  if (ids && isAsLearned(recipe, named, draft)) return draft;
  // Copies, since the blend takes the draft's place. So too its bidders are named anew.
  const part = {
    prices: draft.prices.slice(),
    stride: draft.stride,
    survival: draft.survival.slice(),
    classes: 'base' in learned ? rankedClassesOf(learned.base) : rankedClassesOfShape(learned.shape),
    rows: named.ids.map((id) => bidderIndex(draft, id)),
  };
  return draftInherited(recipe, part, namedIn(roster, ids, required));
}

/** The whole table, to keep or to send to another thread. */
export function buildTable(recipe: Recipe): SurvivalTable {
  return keptTable(draftTable(recipe), rosterIn(recipe));
}

/** About how long `draftTable` takes, for at most this many bidders. */
export function draftMicroseconds(recipe: Recipe, named = Infinity): number {
  const bidders = Math.min(named, rosterIn(recipe).ids.length);
  const learned = 'learned' in recipe ? recipe.learned : recipe;
  const isAdjusted = 'base' in learned;
  const classes = isAdjusted ? learned.base.classes.length : learned.shape.shares.length;
  const prices = isAdjusted ? learned.base.stride : learned.prices;
  const { adjusted, shaped, blended } = MICROSECONDS_A_CELL;
  const blending = 'learned' in recipe ? blended * cellsOfBlend(recipe, classes, prices) : 0;
  return bidders * ((isAdjusted ? adjusted : shaped) * classes * prices + blending);
}

/** A table as a market that compiles to the same table. */
export function marketOfTable({ ids, costs, prices, classes, stride, survival }: SurvivalTable): Market {
  const row = (bidder: number, c: number): number[] => {
    const start = (bidder * classes.length + c) * stride;
    return Array.from(survival.subarray(start, start + prices.length));
  };
  const costOf = (i: number): { cost?: number } => (costs?.[i] ? { cost: costs[i] } : {});
  if (classes.length === 1)
    return { prices: [...prices], bidders: ids.map((id, i) => ({ id, survival: row(i, 0), ...costOf(i) })) };
  const byClass = (i: number): { survival: number[] }[] =>
    Array.from(classes, (_, c) => ({ survival: row(i, c) }));
  return {
    prices: [...prices],
    classes: [...classes],
    bidders: ids.map((id, i) => ({ id, byClass: byClass(i), ...costOf(i) })),
  };
}
