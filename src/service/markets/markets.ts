import { randomUUID } from 'node:crypto';
import { lineage } from '../../market/ids.js';
import type { Market } from '../../market/schema.js';
import type { SurvivalTable } from '../../market/table.js';
import type { ServedModel } from '../../store/model/served-model.js';
import type { Store } from '../../store/open.js';
import { learnedId } from '../../store/segments/cache-entries.js';
import type { SegmentHead } from '../../store/segments/heads.js';
import { ignoreUnreadable, TableCache, type CachedSegment } from '../../store/segments/table-cache.js';
import type { Pools } from '../workers/pools.js';
import type { RecordOf } from '../workers/store-jobs.js';
import { compileIfQuick, prepareUpload } from './compile.js';
import { RequestMarkets } from './request-markets.js';
import { LARGE_MARKET_BYTES, SegmentLoader } from './segment-loader.js';

/** A market that has passed its schema, or the unread bytes of one, in a buffer that may be moved. */
type Uploaded = Market | Uint8Array;

interface Stored {
  readonly isNew: boolean;
  readonly table: SurvivalTable;
}

/** Reads and writes segments' markets, keeping the cache in step and large ones off the event loop. */
export class Markets {
  readonly tables: TableCache;
  readonly requests: RequestMarkets;
  readonly #store: Store;
  readonly #served: ServedModel;
  readonly #pools: Pools;
  readonly #loader: SegmentLoader;

  constructor(store: Store, served: ServedModel, pools: Pools, cacheBytes: number) {
    this.#store = store;
    this.#served = served;
    this.#pools = pools;
    this.#loader = new SegmentLoader(store, served, pools);
    this.tables = new TableCache(
      store.segments,
      (head, options) => this.#loader.load(head, options),
      cacheBytes,
    );
    this.requests = new RequestMarkets(this.tables, served);
  }

  /** The market of this very segment, as JSON. For a learned one, that of a request with no context. */
  async get(given: string): Promise<RecordOf<string | Uint8Array> | undefined> {
    const { segments, location } = this.#store;
    const id = await segments.spellingOf(given);
    const head = await segments.head(id);
    if (!head) return undefined;
    if (head.traffic) {
      const path = await this.#pathAsStored(head);
      const planned = this.requests.plan(path, { segment: head.id });
      if (!planned) return undefined;
      if (planned.source !== path[0].table)
        return { ...head, market: await this.#pools.uploads.run('marketBytes', planned.source) };
    }
    return head.bytes > LARGE_MARKET_BYTES
      ? this.#pools.uploads.run('getBytes', { location, id })
      : segments.get(id);
  }

  async put(given: string, market: Uploaded): Promise<Stored> {
    const id = await this.#store.segments.spellingOf(given);
    const version = randomUUID();
    return this.tables.write(
      id,
      () => this.#put(id, version, market),
      ({ table }) => ({
        id,
        source: 'stored',
        updatedAt: Date.now(),
        version,
        marketVersion: version,
        table,
      }),
    );
  }

  /** Resolves to whether there was anything to remove. */
  async delete(given: string): Promise<boolean> {
    const id = await this.#store.segments.spellingOf(given);
    const existed = await this.tables.write(
      id,
      () => this.#store.segments.delete(id),
      () => undefined,
    );
    await this.#served.catchUp();
    return existed;
  }

  /** Resolves once answers show another process's write to this segment. */
  async catchUp(id: string): Promise<void> {
    await Promise.all([this.tables.catchUp(id), this.#served.catchUp()]);
  }

  /** A learned segment and its ancestors as the store has them now, with the model up to date. Empty if it has gone. */
  async #pathAsStored(head: SegmentHead): Promise<CachedSegment[]> {
    const { segments } = this.#store;
    const loaded = async (found: SegmentHead | undefined): Promise<CachedSegment | undefined> => {
      const cached = found && this.tables.peek(found.id);
      return !found || cached?.version === found.version
        ? cached
        : this.#loader.load(found, { inBackground: false, cached });
    };
    const ancestors = lineage(learnedId(head))
      .slice(1)
      .map(async (id) => loaded(await segments.find(id)).catch(ignoreUnreadable));
    const path = await Promise.all([loaded(head), ...ancestors]);
    await this.#served.catchUp();
    return path[0] ? path.filter((segment) => segment !== undefined) : [];
  }

  async #put(id: string, version: string, market: Uploaded): Promise<Stored> {
    const { segments, location, changes } = this.#store;
    const { uploads } = this.#pools;
    const isUnread = market instanceof Uint8Array;
    const transfer = isUnread ? [market.buffer as ArrayBuffer] : [];
    if (isUnread && market.length > LARGE_MARKET_BYTES) {
      const stored = await uploads.run('putMarket', { location, id, version, body: market }, { transfer });
      await changes.announce([id]);
      return stored;
    }
    const quick = !isUnread && compileIfQuick(market);
    const { text, table } = quick
      ? prepareUpload(market, quick)
      : await uploads.run('readMarket', market, { transfer });
    return { isNew: await segments.put(id, text, version, table), table };
  }
}
