import { ContextNumbering } from '../context/log-context.js';
import { IdNumbering, type BidLog, type LogContext } from './bid-log.js';

/** Logs of observed auctions, one after the other, as one. It names only what its auctions use. */
export function joinLogs(logs: readonly BidLog[]): BidLog {
  const [bidders, segments] = [new IdNumbering(), new IdNumbering()];
  const auctions = sumOf(logs, (log) => log.segmentOf.length);
  const rows = sumOf(logs, (log) => log.bidderOf.length);
  const joined = {
    segmentOf: new Uint32Array(auctions),
    floorOf: new Float64Array(auctions),
    bidders: bidders.ids,
    segments: segments.ids,
    rowStart: new Uint32Array(auctions + 1),
    bidderOf: new Uint32Array(rows),
    priceOf: new Float64Array(rows),
    ...(logs.some((log) => log.timedOutOf) && { timedOutOf: new Uint8Array(rows) }),
    asked: 'listed' as const,
  };
  let first = 0;
  for (const log of logs) {
    const firstRow = joined.rowStart[first];
    joined.segmentOf.set(
      renumbered(log.segmentOf, log.segments, (id) => segments.numberOf(id)),
      first,
    );
    joined.floorOf.set(log.floorOf, first);
    joined.rowStart.set(shifted(log.rowStart, firstRow), first);
    joined.bidderOf.set(
      renumbered(log.bidderOf, log.bidders, (id) => bidders.numberOf(id)),
      firstRow,
    );
    joined.priceOf.set(log.priceOf, firstRow);
    if (log.timedOutOf) joined.timedOutOf?.set(log.timedOutOf, firstRow);
    first += log.segmentOf.length;
  }
  const context = joinContexts(logs, joined);
  return context ? { ...joined, context } : joined;
}

function joinContexts(
  logs: readonly BidLog[],
  { segmentOf, rowStart, bidderOf }: BidLog,
): LogContext | undefined {
  const numbering = new ContextNumbering();
  const featureStart = new Uint32Array(segmentOf.length + 1);
  const valueOf = new Uint32Array(sumOf(logs, (log) => log.context?.valueOf.length ?? 0));
  const knownSignalsOf = new Uint16Array(segmentOf.length);
  const trueSignalsOf = new Uint16Array(bidderOf.length);
  let first = 0;
  for (const { context, segmentOf: own } of logs) {
    const firstValue = featureStart[first];
    if (context) {
      featureStart.set(shifted(context.featureStart, firstValue), first);
      valueOf.set(
        renumbered(context.valueOf, context.values, ({ name, value }) => numbering.numberOf(name, value)),
        firstValue,
      );
      context.signals.forEach((name, signal) => {
        const bit = numbering.bitOf(name);
        copyBit(context.knownSignalsOf, 1 << signal, knownSignalsOf.subarray(first), bit);
        copyBit(context.trueSignalsOf, 1 << signal, trueSignalsOf.subarray(rowStart[first]), bit);
      });
    } else featureStart.fill(firstValue, first, first + own.length + 1);
    first += own.length;
  }
  return numbering.contextOf({ featureStart, valueOf, knownSignalsOf, trueSignalsOf });
}

function sumOf(logs: readonly BidLog[], count: (log: BidLog) => number): number {
  return logs.reduce((sum, log) => sum + count(log), 0);
}

function shifted(starts: Uint32Array, by: number): Uint32Array {
  return starts.map((start) => start + by);
}

/** A column of indexes into `names`, with the number of each name in its place. */
function renumbered<Name>(
  column: Uint32Array,
  names: readonly Name[],
  numberOf: (name: Name) => number,
): Uint32Array {
  const numbers = new Int32Array(names.length).fill(-1);
  const result = new Uint32Array(column.length);
  for (let i = 0; i < column.length; i++) {
    const index = column[i];
    if (numbers[index] < 0) numbers[index] = numberOf(names[index]);
    result[i] = numbers[index];
  }
  return result;
}

function copyBit(from: Uint16Array, fromBit: number, to: Uint16Array, toBit: number): void {
  for (let i = 0; i < from.length; i++) if (from[i] & fromBit) to[i] |= toBit;
}
