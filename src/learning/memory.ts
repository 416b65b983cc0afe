import { compileMarket } from '../market/compile.js';
import { keyOf, lineage } from '../market/ids.js';
import type { SurvivalTable } from '../market/table.js';
import type { RequestContext } from './context/schema.js';
import { learn, type LearnOptions } from './estimator.js';
import type { BidLog } from './input/bid-log.js';
import { buildTable, requestMarket, type KnownSegment } from './markets/recipe.js';
import type { Knowledge, PastSegment } from './segment-state.js';
import { TableQueue } from './tables/queue.js';
import { Model } from './weights/model.js';

export interface LearnedMarket {
  /** The nearest segment that has been learned. */
  readonly segment: string;
  readonly table: SurvivalTable;
  readonly knowledge: Knowledge | undefined;
}

/** Learns and answers as a server does, but keeps it all in memory. */
export class Memory {
  readonly model = new Model();
  readonly #segments = new Map<string, KnownSegment & PastSegment>();
  readonly #queue = new TableQueue();

  learn(log: BidLog, options?: LearnOptions): void {
    const plan = options?.live ? this.#queue.plan(log, this.model, this.#segments) : undefined;
    for (const segment of [...learn(log, this.model, this.#segments, { ...options, plan })]) {
      if (!segment) continue;
      const { id, traffic, tables, keptUse } = segment;
      const key = keyOf(id);
      if (keptUse) {
        this.#segments.set(key, { ...this.#segments.get(key), id, traffic });
        continue;
      }
      const { evidence, knowledge, use } = tables ?? {};
      const table = tables && use !== 'none' ? compileMarket(tables.market) : undefined;
      this.#segments.set(key, { id, traffic, evidence, knowledge, use, table });
    }
    plan?.commit();
  }

  /** The market of a request. Undefined until something has been learned. */
  marketFor(segment: string, context: RequestContext = {}): LearnedMarket | undefined {
    const known = lineage(segment).flatMap((id) => this.#segments.get(keyOf(id)) ?? []);
    if (known.length === 0) return undefined;
    const market = requestMarket(this.model, segment, known, context);
    const table = 'table' in market ? market.table : buildTable(market.recipe);
    return { segment: known[0].id, table, knowledge: market.knowledgeFor(table.ids) };
  }
}
