import { BidsieveError } from '../errors.js';
import type { BidLog } from '../learning/input/bid-log.js';
import { assemble, type Assembled } from './assemble/assemble.js';
import { Collector } from './assemble/collector.js';
import { fillNoBids, readingsOf } from './assemble/invited.js';
import { joinParts, type Joining } from './assemble/join-parts.js';
import { arrange, type Order } from './assemble/order.js';
import { findSources } from './input/sources.js';
import type { LogOptions } from './options.js';
import { readFile } from './read-file.js';
import type { FileReport } from './report/file-report.js';
import { LogCurrencies } from './values/currencies.js';
import { Times } from './values/times.js';

/** A log, with the record of how it was read. */
export interface LogReading extends Assembled {
  readonly files: readonly FileReport[];
  /** One entry a file: the reading of who was invited. */
  readonly asked: readonly BidLog['asked'][];
  readonly order: Order;
  readonly joining: Joining;
  readonly currencies: LogCurrencies;
}

/** Reads bid logs of any supported format as one log. `-` is standard input. */
export async function readLogs(paths: readonly string[], options: LogOptions = {}): Promise<LogReading> {
  const collector = new Collector();
  const currencies = new LogCurrencies(options);
  const times = new Times(options.dateOrder);
  const sources = await findSources(paths, options);
  const files = sources.map(({ report }) => report);
  const nameByDigest = new Map<string, string>();
  for (const [file, { path, report }] of sources.entries()) {
    await readFile(path, { options, collector, currencies, times, file, report });
    refuseUnreadable(report);
    if (report.rows > 0) report.sameAs = nameByDigest.get(report.digest);
    if (report.sameAs === undefined) nameByDigest.set(report.digest, report.name);
    else collector.dropFile(file);
  }
  if (collector.bidders.ids.length === 0) {
    const what = files.length === 1 ? `${files[0].name}: the log is` : 'the logs are';
    throw new BidsieveError('invalid_log', `${what} empty: found no rows of bids`);
  }

  times.settle(collector.timeOf, collector.auctions.count);
  const joining = joinParts(collector, options.auctionIds);
  const asked = readingsOf(files, options.asked);
  const readings = new Set(asked.filter((_, file) => files[file].rows > 0 && !files[file].sameAs));
  const { sequence, order } = arrange(collector, joining.joined && joining.repeated > 0);
  const { log, fileOf } = assemble(collector, sequence, readings.has('listed') ? 'listed' : 'everyone');
  const whole = readings.size > 1 ? fillNoBids(log, (auction) => asked[fileOf[auction]] === 'everyone') : log;
  return { log: whole, fileOf, order, files, asked, joining, currencies };
}

/** Skipped rows and not one bid: the columns were mistaken, or the file is something else. */
function refuseUnreadable(report: FileReport): void {
  if (report.skipped === 0 || report.bids > 0) return;
  const [{ line, cause }] = report.firstSkipped;
  const others = report.skipped > 1 ? `, and ${report.skipped - 1} more rows were skipped` : '';
  throw report.error(`${cause}${others}. No bid in the file could be read`, line);
}
