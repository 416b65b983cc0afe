import type { BidLog } from './bid-log.js';

/** Some auctions of a log, as a log of their own. It keeps the numbers of bidders, segments and features. */
export function partOf(log: BidLog, auctions: Uint32Array): BidLog {
  const { context } = log;
  const rows = spansOf(log.rowStart, auctions);
  const part: BidLog = {
    bidders: log.bidders,
    segments: log.segments,
    asked: log.asked,
    segmentOf: auctions.map((auction) => log.segmentOf[auction]),
    floorOf: Float64Array.from(auctions, (auction) => log.floorOf[auction]),
    rowStart: rows.start,
    bidderOf: rows.copy(log.bidderOf, Uint32Array),
    priceOf: rows.copy(log.priceOf, Float64Array),
    ...(log.saleOf && { saleOf: rows.copy(log.saleOf, Float64Array) }),
    ...(log.timedOutOf && { timedOutOf: rows.copy(log.timedOutOf, Uint8Array) }),
  };
  if (!context) return part;

  const features = spansOf(context.featureStart, auctions);
  const signals = context.signals.length > 0 && {
    knownSignalsOf: Uint16Array.from(auctions, (auction) => context.knownSignalsOf[auction]),
    trueSignalsOf: rows.copy(context.trueSignalsOf, Uint16Array),
  };
  const valueOf = features.copy(context.valueOf, Uint32Array);
  return { ...part, context: { ...context, featureStart: features.start, valueOf, ...signals } };
}

type Column = Uint8Array | Uint16Array | Uint32Array | Float64Array;

interface Spans {
  readonly start: Uint32Array;
  copy<Copy extends Column>(column: Column, Type: new (length: number) => Copy): Copy;
}

/** Where the entries of these auctions go, if auction `a` has those from `from[a]` up to `from[a + 1]`. */
function spansOf(from: Uint32Array, auctions: Uint32Array): Spans {
  const start = new Uint32Array(auctions.length + 1);
  auctions.forEach((auction, i) => (start[i + 1] = start[i] + from[auction + 1] - from[auction]));
  return {
    start,
    copy(column, Type) {
      const copy = new Type(start[auctions.length]);
      auctions.forEach((auction, i) => copy.set(column.subarray(from[auction], from[auction + 1]), start[i]));
      return copy;
    },
  };
}
