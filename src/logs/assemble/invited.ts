import type { BidLog } from '../../learning/input/bid-log.js';
import type { LogOptions } from '../options.js';
import type { FileReport } from '../report/file-report.js';
import { LEFT_OUT } from './collector.js';

type Reading = BidLog['asked'];

/**
 * A log that lists who was invited has many no-bids. One of bids alone has a stray blank price, and
 * rather more zeros, since some bidders answer with a price of 0.
 */
const LISTING_BLANKS = 0.05;
const LISTING_NO_BIDS = 0.15;
/** A file this short may have no no-bid by chance, and is read as the others are. */
const SHORT_FILE_ROWS = 100;
const MAX_FILLED_ROWS = 50_000_000;

/** For each file, whether its rows list everyone who was invited, or only those who bid. */
export function readingsOf(files: readonly FileReport[], chosen: LogOptions['asked']): Reading[] {
  if (chosen !== undefined) return files.map(() => chosen);
  const mayList = files.filter(
    (file) => !file.namesInvited && !file.sameAs && (file.noBids > 0 || file.rows < SHORT_FILE_ROWS),
  );
  const [all, leftOut, noBids, zeros] = (['rows', 'leftOut', 'noBids', 'zeros'] as const).map((field) =>
    mayList.reduce((sum, file) => sum + file[field], 0),
  );
  const rows = all - leftOut;
  const lists = noBids - zeros >= LISTING_BLANKS * rows || noBids >= LISTING_NO_BIDS * rows;
  const listing = new Set(lists ? mayList : []);
  return files.map((file) => (file.namesInvited || listing.has(file) ? 'listed' : 'everyone'));
}

/**
 * Makes one `listed` log of both kinds, by writing out the no-bids that a log of bids alone implies, and
 * removes the rows that are left out. Undefined if that would be too large.
 */
export function withInvited(log: BidLog, holdsOnlyBids: (auction: number) => boolean): BidLog | undefined {
  const { segmentOf, rowStart, context } = log;
  const seen = log.segments.map(() => new Set<number>());
  const isUsed = new Uint8Array(log.bidders.length);
  segmentOf.forEach((segment, auction) => {
    const pool = holdsOnlyBids(auction) ? seen[segment] : undefined;
    for (let row = rowStart[auction]; row < rowStart[auction + 1]; row++) {
      if (log.priceOf[row] === LEFT_OUT) continue;
      isUsed[log.bidderOf[row]] = 1;
      pool?.add(log.bidderOf[row]);
    }
  });
  const pools = seen.map((bidders) => Uint32Array.from(bidders).sort());
  const invitedOf = (auction: number): Uint32Array =>
    holdsOnlyBids(auction)
      ? pools[segmentOf[auction]]
      : log.bidderOf.subarray(rowStart[auction], rowStart[auction + 1]);

  const rows = segmentOf.reduce((sum, _, auction) => sum + invitedOf(auction).length, 0);
  if (rows > Math.max(MAX_FILLED_ROWS, 2 * log.bidderOf.length)) return undefined;
  let used = 0;
  const numberOf = Uint32Array.from(isUsed, (flag) => (flag ? used++ : 0));
  const starts = new Uint32Array(rowStart.length);
  const bidderOf = new Uint32Array(rows);
  const priceOf = new Float64Array(rows);
  const saleOf = log.saleOf && new Float64Array(rows);
  const signalsOf = context?.signals.length ? new Uint16Array(rows) : undefined;
  let end = 0;
  for (let auction = 0; auction < segmentOf.length; auction++) {
    // Both lists are in the order of the bidders' numbers.
    let row = rowStart[auction];
    for (const bidder of invitedOf(auction)) {
      while (row < rowStart[auction + 1] && log.bidderOf[row] < bidder) row++;
      if (row < rowStart[auction + 1] && log.bidderOf[row] === bidder) {
        if (log.priceOf[row] === LEFT_OUT) continue;
        if (saleOf && log.saleOf) saleOf[end] = log.saleOf[row];
        if (signalsOf && context) signalsOf[end] = context.trueSignalsOf[row];
        priceOf[end] = log.priceOf[row];
      }
      bidderOf[end++] = numberOf[bidder];
    }
    starts[auction + 1] = end;
  }
  return {
    ...log,
    bidders: log.bidders.filter((_, bidder) => isUsed[bidder]),
    rowStart: starts,
    bidderOf: bidderOf.subarray(0, end),
    priceOf: priceOf.subarray(0, end),
    saleOf: saleOf?.subarray(0, end),
    asked: 'listed',
    ...(signalsOf && context && { context: { ...context, trueSignalsOf: signalsOf.subarray(0, end) } }),
  };
}
