// The market of one request: a stored one as it is, or what the model and the segments on its path make.
import type { RequestContext } from '../../learning/context/schema.js';
import { inheritanceOf, type Inheritance } from '../../learning/markets/inheritance/weights.js';
import {
  inheritedRecipe,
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
import { learnedId } from '../../store/segments/cache-entries.js';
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
type LearnedMarket = ReturnType<typeof requestMarket>;
type Path = readonly CachedSegment[];

/** What a segment inherits from this table, as long as the model stays as it is. */
interface KnownInheritance {
  readonly revision: number;
  readonly table: SurvivalTable;
  readonly inheritance: Inheritance;
}

/** Finds each request's market. It is a promise only after a miss. */
export class RequestMarkets {
  readonly counts = { builds: 0 };
  readonly #tables: TableCache;
  readonly #served: ServedModel;
  /** For each segment with a table: its market for a request that adds nothing, if that is the table as it is. */
  readonly #plain = new WeakMap<CachedSegment, { readonly revision: number; readonly market: Used }>();
  readonly #inheritances = new WeakMap<CachedSegment, KnownInheritance>();

  constructor(tables: TableCache, served: ServedModel) {
    this.#tables = tables;
    this.#served = served;
  }

  /** Undefined when there is no market to fall back on. */
  find(query: MarketQuery): Soon<Used> {
    const path = this.#tables.pathOf(query.segment ?? ROOT_SEGMENT);
    return path instanceof Promise ? path.then((found) => this.#on(found, query)) : this.#on(path, query);
  }

  /** The bidders of a segment's market, without building its table. */
  async biddersOf(segment: string): Promise<readonly string[]> {
    const source = (await this.find({ segment }))?.source;
    return source ? (isRecipe(source) ? rosterIn(source) : source).ids : [];
  }

  /** `path` is the request's nearest listed segment, and then the ancestors of that. */
  plan(path: Path, query: MarketQuery): Used {
    if (path.length === 0) return undefined;
    const segment = path[0];
    const { model, error } = this.#served;
    // The nearest table answers as it is if it was stored, or learned in format 1 and has had no auction since, or if
    // the store has no model that can be read.
    if (!segment.traffic || model.auctions === 0) {
      for (const one of path) if (one.table) return asItIs(segment, one.table, one);
      if (error) throw error;
      return undefined;
    }
    for (let i = 1; i < path.length; i++) {
      const { source, id, table } = path[i];
      if (source !== 'stored' || !table) continue;
      const inheritance = this.#inheritanceOf(path[i - 1], id, table);
      if (inheritance === 'stored') return asItIs(segment, table, path[i]);
      if (inheritance === 'learned') break;
      const market = this.#learned(path, query);
      return { segment, source: inheritedRecipe(inheritance, market), knowledgeFor: market.knowledgeFor };
    }
    return this.#ownTable(segment, query) ?? usedAs(segment, this.#learned(path, query));
  }

  #on(path: Path, query: MarketQuery): Used {
    const market = this.plan(path, query);
    if (market && isRecipe(market.source)) this.counts.builds++;
    return market;
  }

  #learned(path: Path, query: MarketQuery): LearnedMarket {
    const known: KnownSegment[] = [];
    for (const one of path)
      if (one.source === 'learned') known.push(one.learnedAs ? { ...one, id: one.learnedAs } : one);
    return requestMarket(
      this.#served.model,
      respelt(query.segment ?? ROOT_SEGMENT, known[0].id),
      known,
      query,
    );
  }

  #inheritanceOf(heir: CachedSegment, id: string, table: SurvivalTable): Inheritance {
    const { model, revision } = this.#served;
    const known = this.#inheritances.get(heir);
    if (known?.revision === revision && known.table === table) return known.inheritance;
    const auctions = heir.traffic?.auctions ?? heir.knowledge?.auctions ?? 0;
    const inheritance = inheritanceOf(model, { id, table }, { id: learnedId(heir), auctions });
    this.#inheritances.set(heir, { revision, table, inheritance });
    return inheritance;
  }

  /** The segment's own table, where that is known to answer without a look at the model. */
  #ownTable(segment: CachedSegment, query: MarketQuery): Used {
    const { id, table } = segment;
    if (!table || (query.features ?? query.bidderSignals)) return undefined;
    const asked = query.segment ?? ROOT_SEGMENT;
    if (asked !== id && foldCase(asked) !== foldCase(id)) return undefined;

    const { revision } = this.#served;
    const known = this.#plain.get(segment);
    if (known?.revision === revision) return known.market;
    const planned = usedAs(segment, this.#learned([segment], { segment: asked }));
    const market = planned.source === table ? planned : undefined;
    this.#plain.set(segment, { revision, market });
    return market;
  }
}

function asItIs(segment: CachedSegment, table: SurvivalTable, { knowledge }: CachedSegment): UsedMarket {
  return { segment, source: table, knowledgeFor: knowledge && (() => knowledge) };
}

function usedAs(segment: CachedSegment, market: LearnedMarket): UsedMarket {
  return {
    segment,
    source: 'table' in market ? market.table : market.recipe,
    knowledgeFor: market.knowledgeFor,
  };
}

/** A request's segment, with its first levels spelt as in `nearest`, which it may have found by an alias. */
function respelt(segment: string, nearest: string): string {
  if (nearest === ROOT_SEGMENT || segment === nearest || segment.startsWith(`${nearest}|`)) return segment;
  return [nearest, ...segment.split('|').slice(nearest.split('|').length)].join('|');
}
