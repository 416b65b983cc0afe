// The market of one request: a stored one as it is, or what the model and the learned segments on its path make.
import type { RequestContext } from '../../learning/context/schema.js';
import {
  isRecipe,
  requestMarket,
  rosterIn,
  type KnownSegment,
  type KnowledgeFor,
  type Recipe,
} from '../../learning/markets/recipe.js';
import { foldCase, ROOT_SEGMENT } from '../../market/ids.js';
import type { SurvivalTable } from '../../market/table.js';
import type { ServedModel } from '../../store/model/served-model.js';
import type { CachedSegment, TableCache } from '../../store/segments/table-cache.js';

export interface UsedMarket {
  /** The nearest segment that is listed. */
  readonly segment: CachedSegment;
  /** A table that is at hand, or how to make one for this request. */
  readonly source: SurvivalTable | Recipe;
  /** A stored market has none, and is not explored. */
  readonly knowledgeFor: KnowledgeFor | undefined;
}

export interface MarketQuery extends RequestContext {
  readonly segment?: string | undefined;
}

type Soon<Value> = Value | Promise<Value>;
type Used = UsedMarket | undefined;

/** Finds each request's market. It is a promise only after a miss. */
export class RequestMarkets {
  readonly counts = { builds: 0 };
  readonly #tables: TableCache;
  readonly #served: ServedModel;
  /** For each segment with a table: its market for a request that adds nothing, if that is the table as it is. */
  readonly #plain = new WeakMap<CachedSegment, { readonly revision: number; readonly market: Used }>();

  constructor(tables: TableCache, served: ServedModel) {
    this.#tables = tables;
    this.#served = served;
  }

  /** Undefined when there is no market to fall back on. */
  find(query: MarketQuery): Soon<Used> {
    const found = this.#tables.resolve(query.segment ?? ROOT_SEGMENT);
    if (found instanceof Promise) return found.then((nearest) => nearest && this.#from(nearest, query));
    return found && this.#from(found, query);
  }

  /** The bidders of a segment's market, without building its table. */
  async biddersOf(segment: string): Promise<readonly string[]> {
    const source = (await this.find({ segment }))?.source;
    return source ? (isRecipe(source) ? rosterIn(source) : source).ids : [];
  }

  /** `path` is the request's nearest segment, which is a learned one, and then the ancestors of that. */
  plan(path: readonly CachedSegment[], query: MarketQuery): Used {
    const [segment] = path;
    const { model, error } = this.#served;
    if (model.auctions > 0) {
      const known: KnownSegment[] = [];
      for (const one of path)
        if (one.source === 'learned') known.push(one.learnedAs ? { ...one, id: one.learnedAs } : one);
      const market = requestMarket(model, respelt(query.segment ?? ROOT_SEGMENT, known[0].id), known, query);
      return {
        segment,
        source: 'table' in market ? market.table : market.recipe,
        knowledgeFor: market.knowledgeFor,
      };
    }
    // The store has no model, or none that can be read, so the nearest table answers as it is.
    for (const one of path) if (one.table) return asItIs(segment, one.table, one);
    if (error) throw error;
    return undefined;
  }

  #from(nearest: CachedSegment, query: MarketQuery): Soon<Used> {
    const own = this.#ownTable(nearest, query);
    if (own) return own;
    const ancestors = this.#tables.ancestorsOf(learnedId(nearest));
    if (ancestors instanceof Promise) return ancestors.then((found) => this.#on([nearest, ...found], query));
    return this.#on([nearest, ...ancestors], query);
  }

  #on(path: readonly CachedSegment[], query: MarketQuery): Used {
    const market = this.plan(path, query);
    if (market && isRecipe(market.source)) this.counts.builds++;
    return market;
  }

  /** The segment's own table, where that is known to answer without a look at its ancestors. */
  #ownTable(segment: CachedSegment, query: MarketQuery): Used {
    const { id, table, traffic } = segment;
    if (!table) return undefined;
    // It was stored, or learned in format 1 and has had no auction since.
    if (!traffic) return asItIs(segment, table, segment);
    if (query.features ?? query.bidderSignals) return undefined;
    const asked = query.segment ?? ROOT_SEGMENT;
    if (asked !== id && foldCase(asked) !== foldCase(id)) return undefined;

    const { revision } = this.#served;
    const known = this.#plain.get(segment);
    if (known?.revision === revision) return known.market;
    const planned = this.plan([segment], { segment: asked });
    const market = planned?.source === table ? planned : undefined;
    this.#plain.set(segment, { revision, market });
    return market;
  }
}

function asItIs(segment: CachedSegment, table: SurvivalTable, { knowledge }: CachedSegment): UsedMarket {
  return { segment, source: table, knowledgeFor: knowledge && (() => knowledge) };
}

/** The id under which the model has learned a segment. */
export function learnedId({ id, learnedAs }: Pick<CachedSegment, 'id' | 'learnedAs'>): string {
  return learnedAs ?? id;
}

/** A request's segment, with its first levels spelt as in `nearest`, which it may have found by an alias. */
function respelt(segment: string, nearest: string): string {
  if (nearest === ROOT_SEGMENT || segment === nearest || segment.startsWith(`${nearest}|`)) return segment;
  return [nearest, ...segment.split('|').slice(nearest.split('|').length)].join('|');
}
