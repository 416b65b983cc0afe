// The scale of prices according to a market that the model has not made: one stored by PUT, or learned by format 1.
import { LRUCache } from 'lru-cache';
import { compileMarket } from '../../../market/compile.js';
import { lineage } from '../../../market/ids.js';
import type { Market } from '../../../market/schema.js';
import type { SurvivalTable } from '../../../market/table.js';
import type { KeyValue } from '../../../store/kv/key-value.js';
import { marketKey, SUMMARIES, summaryKey, type SegmentSource } from '../../../store/records/layout.js';
import { headerIfSound } from '../../../store/records/record.js';
import { decodeSegment, type SummaryHeader } from '../../../store/segments/segment-records.js';

/** A round compiles no more markets than this. */
const COMPILES_A_ROUND = 32;
const SOURCES = ['stored', 'learned'] as const;

/** The mean and the deviation of the log of a bid. */
export interface PriceScale {
  readonly logPrice: number;
  readonly spread: number;
  /** Whether it rests on much traffic just like the request. */
  readonly isFamiliar?: boolean;
}

/** By the token of the market's summary, which is new at each write. */
const compiled = new LRUCache<string, { scale: PriceScale | undefined }>({ max: 10_000 });

/** Looks up markets for one round. */
export class MarketScales {
  readonly #store: KeyValue;
  #compilesLeft = COMPILES_A_ROUND;

  constructor(store: KeyValue) {
    this.#store = store;
  }

  /** For each segment, the scale of the nearest such market on its path. */
  async nearest(segments: readonly string[]): Promise<(PriceScale | undefined)[]> {
    if (segments.length === 0) return [];
    const paths = segments.map((segment) =>
      lineage(segment).flatMap((id) => SOURCES.map((source) => summaryKey(id, source))),
    );
    const keys = [...new Set(paths.flat())];
    const scales = new Map<string, PriceScale | undefined>();
    for (const [index, summary] of (await this.#store.get(keys)).entries())
      if (summary) scales.set(keys[index], await this.#read(keys[index], summary));
    return paths.map((path) => path.map((key) => scales.get(key)).find(Boolean));
  }

  /** The middle scale of the first few markets, for traffic that has none on its path. */
  async typical(): Promise<PriceScale | undefined> {
    const keys = await this.#store.keys({ prefix: SUMMARIES, limit: COMPILES_A_ROUND / 2 });
    const scales: PriceScale[] = [];
    for (const [index, summary] of (await this.#store.get(keys)).entries()) {
      const scale = await this.#read(keys[index], summary);
      if (scale) scales.push(scale);
    }
    return scales.sort((one, other) => one.logPrice - other.logPrice).at(scales.length >> 1);
  }

  async #read(key: string, summary: Buffer | undefined): Promise<PriceScale | undefined> {
    const header = headerIfSound<SummaryHeader>(summary);
    if (!header || header.traffic) return undefined;
    const known = compiled.get(header.token);
    if (known || this.#compilesLeft-- <= 0) return known?.scale;
    const source: SegmentSource = key.endsWith('stored') ? 'stored' : 'learned';
    const [record] = await this.#store.get([marketKey(header.id, source)]);
    let scale: PriceScale | undefined;
    try {
      const market = record && (JSON.parse(decodeSegment(record, header.id, source).market) as Market);
      scale = market && scaleOf(compileMarket(market));
    } catch {
      // A market that cannot be read is reported to whoever asks for it. Here it only says nothing.
    }
    compiled.set(header.token, { scale });
    return scale;
  }
}

/** Undefined for a market in which nobody bids. */
function scaleOf({ ids, prices, classes, stride, survival }: SurvivalTable): PriceScale | undefined {
  let [bids, sum, squares] = [0, 0, 0];
  prices.forEach((price, k) => {
    if (price === 0) return;
    let chance = 0;
    for (let row = 0; row < ids.length * classes.length; row++) {
      const above = k + 1 < prices.length ? survival[row * stride + k + 1] : 0;
      chance += classes[row % classes.length] * (survival[row * stride + k] - above);
    }
    bids += chance;
    sum += chance * Math.log(price);
    squares += chance * Math.log(price) ** 2;
  });
  if (bids <= 0) return undefined;
  return { logPrice: sum / bids, spread: Math.sqrt(Math.max(0, squares / bids - (sum / bids) ** 2)) };
}
