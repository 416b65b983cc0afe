import { BidsieveError } from '../../errors.js';
import type { BidLog } from '../../learning/input/bid-log.js';
import type { LogOptions } from '../options.js';
import type { FileReport } from '../report/file-report.js';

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
  const [rows, noBids, zeros] = (['rows', 'noBids', 'zeros'] as const).map((field) =>
    mayList.reduce((sum, file) => sum + file[field], 0),
  );
  const lists = noBids - zeros >= LISTING_BLANKS * rows || noBids >= LISTING_NO_BIDS * rows;
  const listing = new Set(lists ? mayList : []);
  return files.map((file) => (file.namesInvited || listing.has(file) ? 'listed' : 'everyone'));
}

/** Makes one `listed` log of both kinds, by writing out the no-bids that a log of bids alone implies. */
export function fillNoBids(log: BidLog, holdsOnlyBids: (auction: number) => boolean): BidLog {
  const { segmentOf, rowStart } = log;
  const seen = log.segments.map(() => new Set<number>());
  const rowsOf = (auction: number): Uint32Array =>
    log.bidderOf.subarray(rowStart[auction], rowStart[auction + 1]);
  segmentOf.forEach((segment, auction) => {
    if (holdsOnlyBids(auction)) for (const bidder of rowsOf(auction)) seen[segment].add(bidder);
  });
  const pools = seen.map((bidders) => Uint32Array.from(bidders).sort());
  const invitedOf = (auction: number): Uint32Array =>
    holdsOnlyBids(auction) ? pools[segmentOf[auction]] : rowsOf(auction);

  const rows = segmentOf.reduce((sum, _, auction) => sum + invitedOf(auction).length, 0);
  if (rows > Math.max(MAX_FILLED_ROWS, 2 * log.bidderOf.length)) {
    throw new BidsieveError(
      'limit_exceeded',
      'some files list who was invited and some hold only bids, and together they are too large. ' +
        'Give each kind a run of its own, or choose one reading with --asked',
    );
  }
  const filled = {
    rowStart: new Uint32Array(rowStart.length),
    bidderOf: new Uint32Array(rows),
    priceOf: new Float64Array(rows),
    saleOf: log.saleOf && new Float64Array(rows),
  };
  let end = 0;
  for (let auction = 0; auction < segmentOf.length; auction++) {
    // Both lists are in the order of the bidders' numbers.
    let row = rowStart[auction];
    for (const bidder of invitedOf(auction)) {
      if (row < rowStart[auction + 1] && log.bidderOf[row] === bidder) {
        if (filled.saleOf && log.saleOf) filled.saleOf[end] = log.saleOf[row];
        filled.priceOf[end] = log.priceOf[row++];
      }
      filled.bidderOf[end++] = bidder;
    }
    filled.rowStart[auction + 1] = end;
  }
  return { ...log, ...filled, asked: 'listed' };
}
