// The market of one request: a stored one as it is, or what the model and the learned segments on its path make.
import { LRUCache } from 'lru-cache';
import type { RequestContext } from '../../learning/context/schema.js';
import {
  biddersIn,
  buildMicroseconds,
  buildTable,
  requestMarket,
  type Recipe,
  type RequestMarket,
} from '../../learning/markets/recipe.js';
import type { Knowledge } from '../../learning/segment-state.js';
import { foldCase, ROOT_SEGMENT } from '../../market/ids.js';
import { tableBytes, type SurvivalTable } from '../../market/table.js';
import type { ServedModel } from '../../store/model/served-model.js';
import type { CachedSegment, TableCache } from '../../store/segments/table-cache.js';
import { QUICK_MICROSECONDS, type Pacer } from '../decide/work.js';
import type { Pools } from '../workers/pools.js';

const ENTRY_BYTES = 256;
const KNOWLEDGE_BYTES_A_BIDDER = 16;

export interface UsedMarket {
  /** The nearest segment that is listed. */
  readonly segment: CachedSegment;
  readonly table: SurvivalTable;
  readonly knowledge: Knowledge | undefined;
  /** Set when the table was built for this request, and may never be met again. */
  readonly isNew?: boolean;
}

export interface MarketQuery extends RequestContext {
  readonly segment?: string | undefined;
}

type Soon<Value> = Value | Promise<Value>;
type Used = UsedMarket | undefined;

interface Built extends Omit<UsedMarket, 'segment'> {
  /** Of the model and the segments that it was built from. */
  readonly versions: string;
}

/** Finds or builds each request's table. It is a promise only after a miss, or for a table that takes long to build. */
export class RequestMarkets {
  readonly counts = { builds: 0 };
  readonly #tables: TableCache;
  readonly #served: ServedModel;
  readonly #pools: Pools;
  /** By segment and context. A new version takes the place of the old. */
  readonly #built: LRUCache<string, Built>;
  readonly #building = new Map<string, Promise<SurvivalTable>>();
  /** For each segment with a table: its market for a request that adds nothing, if that is the table as it is. */
  readonly #plain = new WeakMap<CachedSegment, { readonly revision: number; readonly market: Used }>();

  constructor(tables: TableCache, served: ServedModel, pools: Pools, maxBytes: number) {
    this.#tables = tables;
    this.#served = served;
    this.#pools = pools;
    this.#built = new LRUCache({
      maxSize: Math.ceil(maxBytes),
      sizeCalculation: ({ table, versions }, key) =>
        ENTRY_BYTES +
        2 * (key.length + versions.length) +
        tableBytes(table) +
        KNOWLEDGE_BYTES_A_BIDDER * table.ids.length,
    });
  }

  get bytes(): number {
    return this.#built.calculatedSize;
  }

  /** Undefined when there is no market to fall back on. */
  find(query: MarketQuery, pacer?: Pacer): Soon<Used> {
    const found = this.#tables.resolve(query.segment ?? ROOT_SEGMENT);
    if (found instanceof Promise)
      return found.then((nearest) => nearest && this.#from(nearest, query, pacer));
    return found && this.#from(found, query, pacer);
  }

  /** The bidders of a segment's market, without building its table. */
  async biddersOf(segment: string): Promise<readonly string[]> {
    const nearest = await this.#tables.resolve(segment);
    if (!nearest) return [];
    const market =
      this.#asItIs(nearest, { segment }) ??
      this.plan([nearest, ...(await this.#tables.ancestorsOf(learnedId(nearest)))], { segment });
    if (!market) return [];
    return 'table' in market ? market.table.ids : biddersIn(market.recipe);
  }

  /** `path` is the request's nearest segment, which is a learned one, and then the ancestors of that. */
  plan(path: readonly CachedSegment[], query: MarketQuery): RequestMarket | undefined {
    const { model, error } = this.#served;
    if (model.auctions > 0) {
      const known = path
        .filter(({ source }) => source === 'learned')
        .map((segment) => (segment.learnedAs ? { ...segment, id: segment.learnedAs } : segment));
      const { segment = ROOT_SEGMENT, features, bidderSignals } = query;
      return requestMarket(model, respelt(segment, known[0].id), known, { features, bidderSignals });
    }
    // The store has no model, or none that can be read, so the nearest table answers as it is.
    for (const { table, knowledge } of path) if (table) return { table, knowledge };
    if (error) throw error;
    return undefined;
  }

  #from(nearest: CachedSegment, query: MarketQuery, pacer?: Pacer): Soon<Used> {
    const own = this.#asItIs(nearest, query);
    if (own) return own;
    const ancestors = this.#tables.ancestorsOf(learnedId(nearest));
    if (ancestors instanceof Promise)
      return ancestors.then((found) => this.#on([nearest, ...found], query, pacer));
    return this.#on([nearest, ...ancestors], query, pacer);
  }

  /** The segment's own table, where that is known to answer without a look at its ancestors. */
  #asItIs(segment: CachedSegment, query: MarketQuery): Used {
    const { id, table, knowledge, traffic } = segment;
    if (!table) return undefined;
    // It was stored, or learned in format 1 and has had no auction since.
    if (!traffic) return { segment, table, knowledge };
    if (query.features ?? query.bidderSignals) return undefined;
    const asked = query.segment ?? ROOT_SEGMENT;
    if (asked !== id && foldCase(asked) !== foldCase(id)) return undefined;

    const { revision } = this.#served;
    const known = this.#plain.get(segment);
    if (known?.revision === revision) return known.market;
    const planned = this.plan([segment], query);
    const market = planned && 'table' in planned ? { ...planned, segment } : undefined;
    this.#plain.set(segment, { revision, market });
    return market;
  }

  #on(path: readonly CachedSegment[], query: MarketQuery, pacer?: Pacer): Soon<Used> {
    const [segment] = path;
    const key = JSON.stringify([query.segment, query.features, query.bidderSignals]);
    let versions = String(this.#served.revision);
    for (const { version } of path) versions += version;
    const built = this.#built.get(key);
    if (built?.versions === versions) return { segment, table: built.table, knowledge: built.knowledge };

    const market = this.plan(path, query);
    if (!market) return undefined;
    const { knowledge } = market;
    if ('table' in market) return { segment, table: market.table, knowledge };
    const keep = (table: SurvivalTable): UsedMarket => {
      this.#built.set(key, { versions, table, knowledge });
      return { segment, table, knowledge, isNew: true };
    };
    const table = this.#build(market.recipe, versions + key, pacer);
    return table instanceof Promise ? table.then(keep) : keep(table);
  }

  /** Requests that come while a table is on its way share it, by its `name`. */
  #build(recipe: Recipe, name: string, pacer?: Pacer): Soon<SurvivalTable> {
    const running = this.#building.size > 0 && this.#building.get(name);
    if (running) return running;
    this.counts.builds++;
    const microseconds = buildMicroseconds(recipe);
    const waiting =
      microseconds > QUICK_MICROSECONDS
        ? this.#pools.tables.run('build', recipe)
        : pacer?.turnFor(microseconds)?.then(() => buildTable(recipe));
    if (!waiting) return buildTable(recipe);
    const table = waiting.finally(() => this.#building.delete(name));
    this.#building.set(name, table);
    return table;
  }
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
