import { BidsieveError } from '../errors.js';
import type { BidLog, LogContext } from '../learning/input/bid-log.js';
import { partOf } from '../learning/input/log-part.js';
import { distinct } from '../market/ids.js';

/** An interval needs a variance, and a variance needs two auctions. */
const MIN_REPLAYED = 2;

/** The earlier part as a log of its own. */
export function trainingPart(log: BidLog, share: number): BidLog {
  const total = log.segmentOf.length;
  // 100 × 0.29 falls just short of 29.
  const count = Math.floor(total * share * (1 + 2 * Number.EPSILON));
  if (count < 1 || total - count < MIN_REPLAYED) {
    throw new BidsieveError(
      'log_too_small',
      `too few auctions to replay: of the log's ${total}, --train ${share} leaves ${count} to learn on and ` +
        `${total - count} to replay, expected at least 1 and ${MIN_REPLAYED}. Give a longer log` +
        (total > MIN_REPLAYED ? ', or another --train' : ''),
    );
  }

  if (!log.priceOf.subarray(0, log.rowStart[count]).some((price) => price > 0)) {
    throw new BidsieveError(
      'log_too_small',
      `nothing to learn from: the first ${count} of the log's ${total} auctions hold no bid. ` +
        'Give a longer log, or a larger --train',
    );
  }
  return stretchOf(log, 0, count);
}

/** The auctions from `start` up to `end`, as a log that names no bidder, segment or context of any other. */
export function stretchOf(log: BidLog, start: number, end: number): BidLog {
  const { context, ...part } = partOf(
    log,
    new Uint32Array(end - start).map((_, i) => start + i),
  );
  const [bidders, bidderOf] = renumber(part.bidderOf, log.bidders);
  const [segments, segmentOf] = renumber(part.segmentOf, log.segments);
  const used = context && usedContext(context);
  return { ...part, bidders, bidderOf, segments, segmentOf, ...(used && { context: used }) };
}

function usedContext(context: LogContext): LogContext | undefined {
  const [values, valueOf] = renumber(context.valueOf, context.values);
  const known = context.knownSignalsOf.reduce((all, bits) => all | bits, 0);
  const kept = [...context.signals.keys()].filter((signal) => known & (1 << signal));
  if (values.length === 0 && kept.length === 0) return undefined;
  const repack = (column: Uint16Array): Uint16Array =>
    kept.length === 0
      ? new Uint16Array(0)
      : column.map((bits) => kept.reduce((packed, old, now) => packed | (((bits >> old) & 1) << now), 0));
  return {
    values,
    valueOf,
    featureStart: context.featureStart,
    signals: kept.map((signal) => context.signals[signal]),
    knownSignalsOf: repack(context.knownSignalsOf),
    trueSignalsOf: repack(context.trueSignalsOf),
  };
}

/** Keeps only the items that `numbers` refer to, in order of first sight. */
function renumber<Item>(numbers: Uint32Array, all: readonly Item[]): [Item[], Uint32Array] {
  const items: Item[] = [];
  const newNumber = new Int32Array(all.length).fill(-1);
  const renumbered = numbers.map((old) =>
    newNumber[old] < 0 ? (newNumber[old] = items.push(all[old]) - 1) : newNumber[old],
  );
  return [items, renumbered];
}

/** The names of a log's features and signals. */
export function contextNames({ context }: BidLog): { features: string[]; signals: string[] } {
  return {
    features: distinct(context?.values.map(({ name }) => name) ?? []).sort(),
    signals: context?.signals.toSorted() ?? [],
  };
}
