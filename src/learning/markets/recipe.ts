// The market of one request. The weights say how often and how high each bidder bids in it. The rest comes from
// the shape that all traffic shares, or from the tables of a segment that has earned its own.
import { foldCase, keyOf } from '../../market/ids.js';
import type { Market } from '../../market/schema.js';
import type { Roster, SurvivalTable } from '../../market/table.js';
import type { RequestContext } from '../context/schema.js';
import type { Knowledge, SegmentTraffic, TableUse } from '../segment-state.js';
import type { Shape } from '../shape/shape.js';
import {
  forecast,
  invitationsBehind,
  knownFacts,
  STRANGER,
  viewFor,
  type Forecast,
  type KnownFacts,
} from '../weights/forecast.js';
import type { Model } from '../weights/model.js';
import { levelsOf } from '../weights/row.js';
import { sigmoid } from '../weights/sums.js';
import { SHAPED_PRICES, shapedTable } from './shaped.js';
import { tiltedTable, tiltOf, type Tilt } from './tilted.js';

/** Building a table takes about this long for each bidder, class and price. */
const MICROSECONDS_A_CELL = 0.025;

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
export type Recipe =
  | { readonly ids: readonly string[]; readonly forecast: Forecast; readonly shape: Shape }
  | { readonly base: SurvivalTable; readonly tilt: Tilt };

/** The market of one request: a segment's own table as it is, or how to build one. */
export type RequestMarket = { readonly knowledge: Knowledge | undefined } & (
  { readonly table: SurvivalTable } | { readonly recipe: Recipe }
);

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
): RequestMarket {
  const nearest = known.at(0);
  // A segment that format 1 wrote answers as it did, until it gets new evidence.
  if (nearest?.table && !nearest.traffic) return { table: nearest.table, knowledge: nearest.knowledge };

  const facts = knownFacts(model, segment, context);
  const auctions = nearest?.traffic?.auctions ?? 0;
  const addsNothing = nearest && !facts.hasContext && facts.depth <= levelsOf(nearest.id).length;
  for (const { id, table, use, traffic, knowledge } of known) {
    if (!table || use === 'none') continue;
    // An ancestor with no other traffic has the very tables that the nearest segment would have.
    if ((addsNothing && traffic?.auctions === auctions) || model.auctions === 0) return { table, knowledge };
    if (use !== 'base') continue;
    // Tables may be older than the model, and have bidders that it lacks.
    const bidders = numbersOf(model, table.ids).map((number) => (number < 0 ? STRANGER : number));
    const own = forecast(model, facts, bidders);
    const tilt = tiltOf(table, own, forecast(model, knownFacts(model, id), bidders));
    if (tilt) return { recipe: { base: table, tilt }, knowledge: knowledgeOf(model, facts, bidders, own) };
    break;
  }

  const ids = only?.filter((id) => model.numberOf(id) >= 0) ?? model.core.bidders.map(({ id }) => id);
  const bidders = only ? numbersOf(model, ids) : Int32Array.from(ids.keys());
  const own = forecast(model, facts, bidders);
  const recipe = { ids, forecast: own, shape: viewFor(model, facts).shape };
  return { recipe, knowledge: knowledgeOf(model, facts, bidders, own) };
}

export function numbersOf(model: Model, ids: readonly string[]): Int32Array {
  const numbers = new Int32Array(ids.length);
  ids.forEach((id, i) => (numbers[i] = model.numberOf(id)));
  return numbers;
}

function knowledgeOf(model: Model, facts: KnownFacts, bidders: Int32Array, own: Forecast): Knowledge {
  const means = own.logit.map(
    (logit, i) => sigmoid(logit) * Math.exp(own.logPrice[i] + own.spread[i] ** 2 / 2),
  );
  const average = means.reduce((sum, mean) => sum + mean, 0) / means.length;
  return {
    auctions: model.auctions,
    asks: invitationsBehind(model, facts, bidders),
    worth: Array.from(means, (mean) => (average > 0 && average < Infinity ? mean / average : 1)),
  };
}

export function biddersIn(recipe: Recipe): readonly string[] {
  return 'base' in recipe ? recipe.base.ids : recipe.ids;
}

export function buildTable(recipe: Recipe): SurvivalTable {
  if ('base' in recipe) return tiltedTable(recipe.base, recipe.tilt);
  return shapedTable(rosterOf(recipe.ids), recipe.forecast, recipe.shape);
}

let lastRoster: Roster = { ids: [], indexes: new Map(), costs: undefined };

/** Nearly every request has the bidders of the one before. */
function rosterOf(ids: readonly string[]): Roster {
  if (ids.length === lastRoster.ids.length && ids.every((id, i) => id === lastRoster.ids[i]))
    return lastRoster;
  const indexes = new Map<string, number>();
  ids.forEach((id, i) => indexes.set(id, i).set(foldCase(id), i).set(keyOf(id), i));
  return (lastRoster = { ids, indexes, costs: undefined });
}

/** About how many microseconds `buildTable` takes. */
export function buildMicroseconds(recipe: Recipe): number {
  const cells =
    'base' in recipe
      ? recipe.base.survival.length
      : recipe.ids.length * recipe.shape.shares.length * SHAPED_PRICES;
  return MICROSECONDS_A_CELL * cells;
}

/** A table as a market that compiles to the same table. */
export function marketOfTable({ ids, prices, classes, stride, survival }: SurvivalTable): Market {
  const row = (bidder: number, c: number): number[] => {
    const start = (bidder * classes.length + c) * stride;
    return Array.from(survival.subarray(start, start + prices.length));
  };
  if (classes.length === 1)
    return { prices: [...prices], bidders: ids.map((id, i) => ({ id, survival: row(i, 0) })) };
  const byClass = (i: number): { survival: number[] }[] =>
    Array.from(classes, (_, c) => ({ survival: row(i, c) }));
  return {
    prices: [...prices],
    classes: [...classes],
    bidders: ids.map((id, i) => ({ id, byClass: byClass(i) })),
  };
}
