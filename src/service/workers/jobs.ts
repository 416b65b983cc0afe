// The work that would stall the event loop. Each job takes and returns what `postMessage` carries cheaply.
import { LRUCache } from 'lru-cache';
import { buildTable, isRecipe, marketOfTable, type Recipe } from '../../learning/markets/recipe.js';
import type { Market } from '../../market/schema.js';
import { tableBytes, type SurvivalTable } from '../../market/table.js';
import { observe } from '../../openrtb/observe/observe.js';
import type { OpenRtbSettings } from '../../openrtb/settings.js';
import { seededRandom } from '../../random.js';
import type { StopFlag } from '../../selection/exact/proof.js';
import { revenue } from '../../selection/revenue.js';
import type { RevenueRequest, SelectionRequest } from '../../selection/schema.js';
import { prepareBatch, type PreparedBatch } from '../batches.js';
import { answerSelect, type Plan } from '../decide/answers.js';
import {
  compileInline,
  compileSource,
  prepareUpload,
  type MarketSource,
  type Upload,
} from '../markets/compile.js';
import type { Reason, RevenueBody, SelectBody } from '../schema.js';
import {
  checkStart,
  readMarket,
  readObservations,
  readOutcome,
  readRevenue,
  readSelect,
} from './large-bodies.js';
import { monotonicMs } from './stopping.js';
import { storeJobs } from './store-jobs.js';

const RECENT_TABLES_BYTES = 64 * 2 ** 20;

/** A body whose inline market may still be text. */
export type WithMarketSource<Body> = Omit<Body, 'market'> & { market?: MarketSource | undefined };

/** A thread that has seen a table needs only its key. */
export type TableSource = { market: MarketSource } | { key: string; table?: SurvivalTable };

interface SelectJob {
  readonly source: TableSource;
  readonly request: SelectionRequest;
  readonly plan: Plan;
  readonly seed: number;
  /** For `exact`: when to stop, on the clock of `monotonicMs`. */
  readonly deadline: number;
  readonly stop: StopFlag | undefined;
}

interface RevenueJob {
  readonly source: TableSource;
  readonly request: RevenueRequest;
  readonly segment: string | undefined;
}

interface BatchJob {
  readonly body: Uint8Array;
  readonly isKeyed: boolean;
  readonly openrtb: OpenRtbSettings;
}

const recentTables = new LRUCache<string, SurvivalTable>({
  max: 64,
  maxSize: RECENT_TABLES_BYTES,
  sizeCalculation: (table) => tableBytes(table),
});

export const jobs = {
  ...storeJobs,

  ready: (): boolean => true,

  checkStart,

  readSelect: (body: Uint8Array): WithMarketSource<SelectBody> => withMarketText(readSelect(body)),

  readRevenue: (body: Uint8Array): WithMarketSource<RevenueBody> => withMarketText(readRevenue(body)),

  readBatch: ({ body, isKeyed }: BatchJob): PreparedBatch =>
    prepareBatch({ auctions: readObservations(body).auctions, warnings: [] }, isKeyed ? body : undefined),

  readOutcome: ({ body, isKeyed, openrtb }: BatchJob): PreparedBatch =>
    prepareBatch(observe(readOutcome(body), openrtb), isKeyed ? body : undefined),

  readMarket: (body: Uint8Array | Market): Upload =>
    prepareUpload(body instanceof Uint8Array ? readMarket(body) : body),

  compile: compileSource,

  build: buildTable,

  marketBytes(source: SurvivalTable | Recipe): Uint8Array {
    const table = isRecipe(source) ? buildTable(source) : source;
    return new TextEncoder().encode(JSON.stringify(marketOfTable(table)));
  },

  /** Like `revenue`, it returns undefined when it has to be sent the table. */
  select({
    source,
    request,
    plan,
    seed,
    deadline,
    stop,
  }: SelectJob): { json: string; reason: Reason; hasExplored: boolean } | undefined {
    const table = tableOf(source);
    if (!table) return undefined;
    request.timeLimitMs = Math.max(0, deadline - monotonicMs());
    const answer = answerSelect(table, request, plan, seededRandom(seed), stop);
    return { json: JSON.stringify(answer), reason: answer.reason, hasExplored: answer.explored.length > 0 };
  },

  revenue({ source, request, segment }: RevenueJob): string | undefined {
    const table = tableOf(source);
    return table && JSON.stringify({ ...revenue(table, request), segment });
  },
};
export type Jobs = typeof jobs;
export type InputOf<Job extends keyof Jobs> = Parameters<Jobs[Job]>[0];
export type ResultOf<Job extends keyof Jobs> = Awaited<ReturnType<Jobs[Job]>>;

function tableOf(source: TableSource): SurvivalTable | undefined {
  if ('market' in source) return compileInline(source.market, compileSource);
  const table = recentTables.get(source.key) ?? source.table;
  if (table) recentTables.set(source.key, table);
  return table;
}

function withMarketText<Body extends { market?: Market }>(body: Body): WithMarketSource<Body> {
  return { ...body, market: body.market && JSON.stringify(body.market) };
}
