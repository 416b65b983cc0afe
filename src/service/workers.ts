import { compileMarket, compileWork } from '../market/compile.js';
import type { Market } from '../market/schema.js';
import type { SurvivalTable } from '../market/table.js';
import type { MarketSource, TableSource } from './jobs.js';
import { Pool } from './pool.js';
import type { Settings } from './settings.js';

/** The event loop compiles a market only up to these sizes: about a millisecond's work. */
const QUICK_COMPILE_WORK = 20_000;
const QUICK_PARSE_LENGTH = 64 * 1024;
/** A table up to this size is sent with every job: copying it is cheaper than asking first. */
const SMALL_TABLE_BYTES = 256 * 1024;

/** Three pools, so that neither a long search nor a large upload holds up an auction's cache miss. */
export class Workers {
  readonly pools: Readonly<Record<'auctions' | 'searches' | 'uploads', Pool>>;

  constructor({ exactThreads, exactQueue }: Pick<Settings, 'exactThreads' | 'exactQueue'>) {
    this.pools = {
      auctions: new Pool({ work: 'large auctions', threads: 2, readyThreads: 1, queue: 512 }),
      searches: new Pool({
        work: 'exact searches',
        threads: exactThreads,
        readyThreads: exactThreads,
        queue: exactQueue,
        niceness: 5,
      }),
      uploads: new Pool({ work: 'uploads', threads: 1, readyThreads: 1, queue: 256 }),
    };
  }

  /** Runs a job on a table, which it sends only if the job returns undefined for want of it. */
  async withTable<Result>(
    from: SurvivalTable | { market: MarketSource },
    run: (source: TableSource) => Promise<Result | undefined>,
  ): Promise<Result> {
    if ('market' in from) return (await run(from)) as Result;
    const { key, image } = from;
    const result = image.byteLength > SMALL_TABLE_BYTES ? await run({ key }) : undefined;
    return result ?? ((await run({ key, table: from })) as Result);
  }

  async warm(): Promise<void> {
    await Promise.all(Object.values(this.pools).map((pool) => pool.warm()));
  }

  async close(): Promise<void> {
    await Promise.all(Object.values(this.pools).map((pool) => pool.close()));
  }
}

/** The market's table, unless making it would stall the event loop. */
export function compileIfQuick(source: MarketSource): SurvivalTable | undefined {
  if (typeof source === 'string' && source.length > QUICK_PARSE_LENGTH) return undefined;
  const market = typeof source === 'string' ? (JSON.parse(source) as Market) : source;
  return compileWork(market) < QUICK_COMPILE_WORK ? compileMarket(market) : undefined;
}
