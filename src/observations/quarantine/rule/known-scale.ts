// What a bid usually is: by the model, or while that knows too little, by the store's markets or the round's own bids.
import { contextAt } from '../../../learning/context/log-context.js';
import type { BidLog } from '../../../learning/input/bid-log.js';
import { forecast } from '../../../learning/weights/forecast.js';
import { knownFacts } from '../../../learning/weights/known-facts.js';
import type { Model } from '../../../learning/weights/model.js';
import { levelsOf } from '../../../learning/weights/row.js';
import { ROOT_SEGMENT } from '../../../market/ids.js';
import type { MarketScales, PriceScale } from './market-scales.js';
import { KNOWN_AUCTIONS } from './sources.js';

/** The model's scale counts once it has learned this many auctions with bids. */
const LEAST_AUCTIONS = 5;
/** An empty service takes its scale from this many of its first bids. */
const FIRST_BIDS = 200;
/** A segment is busy in a round with this share of its auctions. */
const BUSY_SHARE = 1 / 32;

/** The usual log price of a bid is roughly its bidder's entry plus its segment's. Both are by the log's numbers. */
export interface RoughScale {
  readonly byBidder: Float64Array;
  readonly bySegment: Float64Array;
}

export interface KnownScale {
  /** How many auctions with bids it rests on. */
  readonly auctions: number;
  /** The model's origin of log prices, if this scale is the model's. */
  readonly origin?: number | undefined;
  /** Cheap enough for every bid. */
  rough(log: BidLog): RoughScale;
  /** For the rows of one auction, by all that is known of its request. */
  exact(log: BidLog, auction: number, rows: readonly number[]): PriceScale[];
}

/** Undefined when there is nothing to go by, and so no bid in the logs. */
export async function knownScale(
  model: Model,
  markets: MarketScales,
  logs: readonly BidLog[],
): Promise<KnownScale | undefined> {
  const busy = busySegments(logs);
  if (model.core.auctionsWithBids >= LEAST_AUCTIONS) return modelScale(model, busy);
  const [root, ...own] = await markets.nearest([ROOT_SEGMENT, ...busy]);
  const typical = root ?? own.find(Boolean) ?? (await markets.typical());
  if (typical) return flatScale(typical, Infinity, new Map(busy.map((id, i) => [id, own[i] ?? typical])));
  const first = firstScale(logs);
  return first && flatScale(first, first.auctions, new Map());
}

function modelScale(model: Model, busy: readonly string[]): KnownScale {
  const numberOf = (id: string): number => model.numberOf(id);
  const rootFacts = knownFacts(model, ROOT_SEGMENT);
  const stranger = [-1];
  const [root] = forecast(model, rootFacts, stranger).logPrice;
  const offsets = new Map(
    busy.map((id) => [id, forecast(model, knownFacts(model, id), stranger).logPrice[0] - root]),
  );
  return {
    auctions: model.core.auctionsWithBids,
    origin: model.core.origin?.[1],
    rough: ({ bidders, segments }) => ({
      byBidder: Float64Array.from(forecast(model, rootFacts, bidders.map(numberOf)).logPrice),
      bySegment: new Float64Array(segments.map((id) => offsets.get(id) ?? 0)),
    }),
    exact(log, auction, rows) {
      const [segment, context] = [log.segments[log.segmentOf[auction]], contextAt(log, auction)];
      const facts = knownFacts(model, segment, context);
      const bidders = rows.map((row) => numberOf(log.bidders[log.bidderOf[row]]));
      const { logPrice, spread } = forecast(model, facts, bidders);
      const familiar = facts.terms.filter(
        ({ factor, row }) =>
          (factor.type === 'level' || factor.type === 'feature') && row.auctions >= KNOWN_AUCTIONS,
      );
      const isFamiliar =
        familiar.length >= levelsOf(segment).length + Object.keys(context.features ?? {}).length;
      return rows.map((_, i) => ({ logPrice: logPrice[i], spread: spread[i], isFamiliar }));
    },
  };
}

/** One scale for all bidders of a segment. */
function flatScale(usual: PriceScale, auctions: number, own: ReadonlyMap<string, PriceScale>): KnownScale {
  return {
    auctions,
    rough: ({ bidders, segments }) => ({
      byBidder: new Float64Array(bidders.length),
      bySegment: new Float64Array(segments.map((id) => (own.get(id) ?? usual).logPrice)),
    }),
    exact: (log, auction, rows) => rows.map(() => own.get(log.segments[log.segmentOf[auction]]) ?? usual),
  };
}

/**
 * That of the first bids, unless most of the round is far lower: a reserve that is too low loses less.
 */
function firstScale(logs: readonly BidLog[]): (PriceScale & { auctions: number }) | undefined {
  const all = logs.flatMap(({ priceOf }) => Array.from(priceOf.filter(Boolean), Math.log));
  if (all.length === 0) return undefined;
  const [first, whole] = [all.slice(0, FIRST_BIDS), all].map((bids) => Float64Array.from(bids).sort());
  const medianOf = (sorted: Float64Array): number => sorted[(sorted.length - 1) >> 1];
  const bids = medianOf(whole) < medianOf(first) - 1 ? whole : first;
  const logPrice = medianOf(bids);
  const squares = bids.reduce((sum, bid) => sum + (bid - logPrice) ** 2, 0);
  const auctions = logs.reduce((sum, { segmentOf }) => sum + segmentOf.length, 0);
  return { logPrice, spread: Math.sqrt(squares / bids.length), auctions };
}

/** A long tail has too many segments to forecast each. Its bids are looked at closely only when they are unusual. */
function busySegments(logs: readonly BidLog[]): string[] {
  const totals = new Map<string, number>();
  let auctions = 0;
  for (const { segments, segmentOf } of logs) {
    const counts = new Uint32Array(segments.length);
    for (const segment of segmentOf) counts[segment]++;
    auctions += segmentOf.length;
    counts.forEach((count, i) => {
      if (count >= BUSY_SHARE * segmentOf.length)
        totals.set(segments[i], (totals.get(segments[i]) ?? 0) + count);
    });
  }
  return [...totals.keys()].filter((id) => (totals.get(id) ?? 0) >= BUSY_SHARE * auctions);
}
