// Loads a segment for the cache by the cheapest way that is open: the table that is cached, a copy of the one that
// is stored, or a compile of the market.
import { BidsieveError, quote } from '../../errors.js';
import type { SurvivalTable } from '../../market/table.js';
import { damaged, RESTORE } from '../../store/errors.js';
import type { ServedModel } from '../../store/model/served-model.js';
import type { Store } from '../../store/open.js';
import type { CachedSegment } from '../../store/segments/cache-entries.js';
import type { LoadOptions } from '../../store/segments/cache-loads.js';
import type { SegmentHead } from '../../store/segments/heads.js';
import { hasTableInUse } from '../../store/segments/segment-records.js';
import type { CompiledMarket } from '../../store/segments/table-records.js';
import type { Pools } from '../workers/pools.js';
import type { RecordOf } from '../workers/store-jobs.js';
import { compileIfQuick } from './compile.js';

/** A market's text, or its table, is read on the event loop only up to this size. */
export const LARGE_MARKET_BYTES = 2 ** 20;

export class SegmentLoader {
  readonly #store: Store;
  readonly #served: ServedModel;
  readonly #pools: Pools;

  constructor(store: Store, served: ServedModel, pools: Pools) {
    this.#store = store;
    this.#served = served;
    this.#pools = pools;
  }

  async load(head: SegmentHead, { inBackground, cached }: LoadOptions): Promise<CachedSegment | undefined> {
    const needsTable = hasTableInUse(head);
    const table = cached?.marketVersion === head.marketVersion ? cached.table : undefined;
    // A segment or a table must not come into use before the model that learned it. A new count may.
    const isNew = !cached?.traffic || (needsTable && !table);
    if (isNew && head.traffic && head.traffic.at > this.#served.model.auctions) await this.#served.catchUp();

    if (!needsTable) return head;
    const compiled = table ? { table, knowledge: cached?.knowledge } : await this.#copy(head);
    if (compiled) return { ...head, ...compiled };
    const record = await this.#compile(head, inBackground).catch((error: unknown) => {
      throw isRefusal(error) ? damaged(`The market of segment ${quote(head.id)}`, RESTORE) : error;
    });
    if (!record) return undefined;
    const { market, ...facts } = record;
    return { ...head, ...facts, table: market };
  }

  async #copy(head: SegmentHead): Promise<CompiledMarket | undefined> {
    const { segments, location } = this.#store;
    if (head.tableBytes === undefined) return undefined;
    if (head.tableBytes <= LARGE_MARKET_BYTES) return segments.getTable(head);
    return this.#pools.tables.run('getTable', { location, head });
  }

  async #compile(
    { id, bytes }: SegmentHead,
    inBackground: boolean,
  ): Promise<RecordOf<SurvivalTable> | undefined> {
    const { segments, location } = this.#store;
    if (bytes > LARGE_MARKET_BYTES) return this.#pools.tables.run('getCompiled', { location, id });
    const record = await segments.get(id);
    if (!record) return undefined;
    // A learned segment changes many times a second, so even a quick compile would add up on the event loop.
    const quick = inBackground && record.source === 'learned' ? undefined : compileIfQuick(record.market);
    return { ...record, market: quick ?? (await this.#pools.tables.run('compile', record.market)) };
  }
}

/** The market was sound when it was written, so the store is damaged and the request is not to blame. */
function isRefusal(error: unknown): boolean {
  return error instanceof SyntaxError || (error instanceof BidsieveError && error.statusCode < 500);
}
