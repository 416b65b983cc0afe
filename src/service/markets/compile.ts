import { BidsieveError } from '../../errors.js';
import { compileMarket, compileWork } from '../../market/compile.js';
import type { Market } from '../../market/schema.js';
import type { SurvivalTable } from '../../market/table.js';

/** The event loop compiles a market only up to these sizes: about a millisecond's work. */
const QUICK_COMPILE_WORK = 20_000;
const QUICK_PARSE_LENGTH = 64 * 1024;

const MARKET_FIELD = /^(bidders|prices|classes)\b/;

/** A market, or its JSON text, which crosses threads faster. It has passed its schema. */
export type MarketSource = Market | string;

/** A market that has been checked: the text to store, and its table. */
export interface Upload {
  readonly text: string;
  readonly table: SurvivalTable;
}

export function compileSource(source: MarketSource): SurvivalTable {
  return compileMarket(marketOf(source));
}

/** The market's table, unless making it would stall the event loop. */
export function compileIfQuick(source: MarketSource): SurvivalTable | undefined {
  if (typeof source === 'string' && source.length > QUICK_PARSE_LENGTH) return undefined;
  const market = marketOf(source);
  return compileWork(market) < QUICK_COMPILE_WORK ? compileMarket(market) : undefined;
}

/** Compiles the `market` of a request. An error names its field as `market.…`, as the schema's errors do. */
export function compileInline<Table>(source: MarketSource, compile: (source: MarketSource) => Table): Table {
  try {
    return compile(source);
  } catch (error) {
    if (!(error instanceof BidsieveError && MARKET_FIELD.test(error.message))) throw error;
    throw new BidsieveError(error.code, `market.${error.message}`, error.statusCode);
  }
}

export function prepareUpload(market: Market, table = compileMarket(market)): Upload {
  return { table, text: JSON.stringify(market) };
}

function marketOf(source: MarketSource): Market {
  return typeof source === 'string' ? (JSON.parse(source) as Market) : source;
}
