// Where a request's table comes from: the cache, the request itself, or the model.
import { BidsieveError, invalid, quote } from '../../errors.js';
import { draftMicroseconds, draftTable, isRecipe, type Recipe } from '../../learning/markets/recipe.js';
import { ROOT_SEGMENT } from '../../market/ids.js';
import type { SurvivalTable } from '../../market/table.js';
import { compileIfQuick, compileInline, type MarketSource } from '../markets/compile.js';
import type { MarketQuery } from '../markets/request-markets.js';
import type { Pools, Subject } from '../workers/pools.js';
import { QUICK_MICROSECONDS } from './work.js';

export type Source = Subject | Recipe;

/** What a worker thread is given. A draft cannot leave its thread, so it gets the whole table. */
export function subjectOf(source: Source, { tables }: Pools): Promise<Subject> {
  return isRecipe(source) ? tables.run('build', source) : Promise.resolve(source);
}

/** The table for a request that names these bidders, if the event loop can have it at once. */
export function quickTable(
  source: Source,
  ids?: readonly string[],
  required?: readonly string[],
): SurvivalTable | undefined {
  if (!isRecipe(source)) return 'market' in source ? undefined : source;
  const named = ids && ids.length + (required?.length ?? 0);
  return draftMicroseconds(source, named) <= QUICK_MICROSECONDS
    ? draftTable(source, ids, required)
    : undefined;
}

export function inline(market: MarketSource, query: MarketQuery): Subject {
  for (const field of ['segment', 'features', 'bidderSignals'] as const) {
    if (query[field] === undefined) continue;
    throw invalid(
      'invalid_request',
      field,
      `${quote(query[field])} beside \`market\``,
      'only one of the two',
    );
  }
  return compileInline(market, compileIfQuick) ?? { market };
}

export function noMarket(segment: string | undefined, alternative: string): BidsieveError {
  const found = `no market for ${quote(segment ?? ROOT_SEGMENT)} or any ancestor`;
  const fix = `Store one with PUT /segments/{id}, learn one from bids, ${alternative}.`;
  return new BidsieveError('segment_not_found', `segment: found ${found}. ${fix}`, 404);
}
