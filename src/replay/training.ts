import { BidsieveError } from '../errors.js';
import type { BidLog } from '../learning/input/bid-log.js';

/** An interval needs a variance, and a variance needs two auctions. */
const MIN_REPLAYED = 2;

/** The earlier part as a log of its own: it names no bidder or segment that only the later part has. */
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

  const rows = log.rowStart[count];
  const priceOf = log.priceOf.subarray(0, rows);
  if (!priceOf.some((price) => price > 0)) {
    throw new BidsieveError(
      'log_too_small',
      `nothing to learn from: the first ${count} of the log's ${total} auctions hold no bid. ` +
        'Give a longer log, or a larger --train',
    );
  }

  const bidders = renumber(log.bidderOf.subarray(0, rows), log.bidders);
  const segments = renumber(log.segmentOf.subarray(0, count), log.segments);
  return {
    bidders: bidders.ids,
    segments: segments.ids,
    segmentOf: segments.numbers,
    floorOf: log.floorOf.subarray(0, count),
    rowStart: log.rowStart.subarray(0, count + 1),
    bidderOf: bidders.numbers,
    priceOf,
    asked: log.asked,
  };
}

/** Keeps only the ids that `numbers` refer to, in the order that they had. */
function renumber(numbers: Uint32Array, allIds: readonly string[]): { ids: string[]; numbers: Uint32Array } {
  const used = new Uint8Array(allIds.length);
  for (let index = 0; index < numbers.length; index++) used[numbers[index]] = 1;
  const ids: string[] = [];
  const newNumber = allIds.map((id, old) => (used[old] ? ids.push(id) - 1 : -1));
  return { ids, numbers: numbers.map((old) => newNumber[old]) };
}
