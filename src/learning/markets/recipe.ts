import type { Market } from '../../market/schema.js';
import type { SurvivalTable } from '../../market/table.js';
import type { RequestContext } from '../context/schema.js';
import type { Knowledge, SegmentTraffic, TableUse } from '../segment-state.js';
import type { Model } from '../weights/model.js';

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
export interface Recipe {
  readonly ids: readonly string[];
  readonly base: SurvivalTable;
}

/** The market of one request: a segment's own table as it is, or how to build one. */
export type RequestMarket = { readonly knowledge: Knowledge | undefined } & (
  { readonly table: SurvivalTable } | { readonly recipe: Recipe }
);

/**
 * `segment` is the request's own. `known` are the learned segments on its path, the nearest first: at least one.
 * It takes microseconds for each hundred bidders.
 */
export function requestMarket(
  model: Model,
  segment: string,
  known: readonly KnownSegment[],
  context: RequestContext,
): RequestMarket {
  const { table, knowledge } = known.find(({ table }) => table) ?? {};
  if (!table || !model || !segment) throw new Error('no table');
  return context.features ? { recipe: { ids: table.ids, base: table }, knowledge } : { table, knowledge };
}

export function buildTable(recipe: Recipe): SurvivalTable {
  return recipe.base;
}

/** About how many microseconds `buildTable` takes. */
export function buildMicroseconds(recipe: Recipe): number {
  return 3 * recipe.ids.length;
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
