// The selection engine, for use in process. All that this file exports is kept in every later release.
import { BidsieveError } from './errors.js';
import { compileMarket as compile } from './market/compile.js';
import { Market } from './market/schema.js';
import type { SurvivalTable } from './market/table.js';
import { revenue as revenueOf } from './selection/revenue.js';
import { RevenueRequest, SelectionRequest, type Revenue, type Selection } from './selection/schema.js';
import { select as selectFrom } from './selection/select.js';
import { checker } from './validation/check.js';

export { BidsieveError };
export type { Market, Revenue, RevenueRequest, Selection, SelectionRequest };

/** A market, ready for any number of requests. It is freed like any other object. */
export interface CompiledMarket {
  readonly bidders: readonly string[];
  /** Its grid, as given or as fitted. */
  readonly prices: readonly number[];
}

const checkMarket = checker(Market, 'market');
const checkSelection = checker(SelectionRequest);
const checkRevenue = checker(RevenueRequest);
const tables = new WeakMap<CompiledMarket, SurvivalTable>();

/** Checks a market and compiles it. An invalid one throws a `BidsieveError` that names the field. */
export function compileMarket(market: Market): CompiledMarket {
  const table = compile(checkMarket(market));
  const compiled = { bidders: [...table.ids], prices: Array.from(table.prices) };
  tables.set(compiled, table);
  return compiled;
}

/** As `POST /select`, without exploration. It is synchronous, so `exact` holds the thread until its time limit. */
export function select(market: CompiledMarket, request: SelectionRequest = {}): Selection {
  return selectFrom(tableOf(market), checkSelection(request));
}

/** As `POST /revenue`. */
export function revenue(market: CompiledMarket, request: RevenueRequest): Revenue {
  return revenueOf(tableOf(market), checkRevenue(request));
}

function tableOf(market: CompiledMarket): SurvivalTable {
  const table = tables.get(market);
  if (table) return table;
  throw new BidsieveError('invalid_market', 'market: expected what compileMarket returned, in this thread');
}
