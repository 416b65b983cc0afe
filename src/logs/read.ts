import { BidsieveError } from '../errors.js';
import type { BidLog } from '../learning/input/bid-log.js';
import { assemble, type Assembled } from './assemble/assemble.js';
import { Collector } from './assemble/collector.js';
import { readingsOf, withInvited } from './assemble/invited.js';
import { joinParts, type Joining } from './assemble/join-parts.js';
import { arrange, type Order } from './assemble/order.js';
import { joinPauses } from './assemble/pauses.js';
import { dropRepeats } from './assemble/repeats.js';
import { checkContextNames } from './context/context-columns.js';
import { leakingFeatures, refuseLeakingSignals, signalReadings } from './context/leaks.js';
import { findSources } from './input/sources.js';
import type { LogOptions } from './options.js';
import { readFile } from './read-file.js';
import { contextFindings } from './report/context-findings.js';
import { NO_GUESS, type FileReport } from './report/file-report.js';
import {
  floorFindings,
  idFindings,
  repeatFindings,
  tooLargeToLeaveOut,
  type Finding,
} from './report/findings.js';
import { LogCurrencies } from './values/currencies.js';
import { Times } from './values/times.js';

/** A log, with the record of how it was read. */
export interface LogReading extends Assembled {
  readonly files: readonly FileReport[];
  /** One entry a file: the reading of who was invited. */
  readonly asked: readonly BidLog['asked'][];
  readonly order: Order;
  readonly joining: Joining;
  readonly findings: readonly Finding[];
  readonly currencies: LogCurrencies;
}

/** Reads bid logs of any supported format as one log. `-` is standard input. */
export async function readLogs(paths: readonly string[], options: LogOptions = {}): Promise<LogReading> {
  checkContextNames(options);
  const collector = new Collector();
  const currencies = new LogCurrencies(options);
  const times = new Times(options.dateOrder);
  const sources = await findSources(paths, options);
  const files = sources.map(({ report }) => report);
  const nameByDigest = new Map<string, string>();
  for (const [file, { path, report }] of sources.entries()) {
    await readFile(path, { options, collector, currencies, times, file, report });
    refuseUnreadable(report);
    if (report.rows + report.repeated > 0) report.sameAs = nameByDigest.get(report.digest);
    if (report.sameAs === undefined) nameByDigest.set(report.digest, report.name);
    else collector.dropFile(file);
  }
  const subject = files.length === 1 ? `${files[0].name}: ` : '';
  if (collector.bidders.ids.length === 0) {
    const what = files.length === 1 ? 'the log is' : 'the logs are';
    throw new BidsieveError('invalid_log', `${subject}${what} empty: found no rows of bids`);
  }

  times.settle(collector.timeOf, collector.auctions.count);
  const restarts = joinPauses(collector, options);
  const joining = joinParts(collector, options, restarts);
  const findings = [
    ...idFindings(joining, restarts, options),
    ...repeatFindings(dropRepeats(collector), options),
    ...floorFindings(collector.mixedFloors),
  ];
  const asked = readingsOf(files, options.asked);
  refuseLeakingSignals(files, asked, options);
  const { sequence, order } = arrange(collector, joining.joined && joining.repeated > 0);
  const assembled = layOut(collector, sequence, files, asked, findings);
  const { log, features } = assembled;
  if (log.bidders.length === 0) {
    const cause = 'every row is for a deal, or of a bidder that was not invited';
    throw new BidsieveError('invalid_log', `${subject}${cause}. See --deal-column and --status-column`);
  }
  findings.push(
    ...contextFindings(features, signalReadings(log), sequence.length, collector.context, options),
    ...leakingFeatures(collector.context, sequence, assembled, files),
  );
  for (const { text, doubt } of findings) {
    if (doubt === 'ambiguity') throw new BidsieveError('invalid_log', subject + text);
    if (doubt && options.strict) throw new BidsieveError('invalid_log', `${subject}${text} ${NO_GUESS}`);
  }
  return { ...assembled, order, files, asked, joining, findings, currencies };
}

/** The log, with each file's reading of who was invited applied to its auctions. */
function layOut(
  collector: Collector,
  sequence: Uint32Array,
  files: readonly FileReport[],
  asked: LogReading['asked'],
  findings: Finding[],
): Assembled {
  const readings = new Set(asked.filter((_, file) => files[file].rows > 0 && !files[file].sameAs));
  const leftOut = files.reduce((sum, file) => sum + (file.sameAs ? 0 : file.leftOut), 0);
  const assembled = assemble(collector, sequence, readings.has('listed') ? 'listed' : 'everyone');
  const { log, fileOf } = assembled;
  if (readings.size === 1 && leftOut === 0) return assembled;
  const whole = withInvited(log, (auction) => asked[fileOf[auction]] === 'everyone');
  if (whole) return { ...assembled, log: whole };
  if (readings.size > 1) {
    throw new BidsieveError(
      'limit_exceeded',
      'some files list who was invited and some hold only bids, and together they are too large. ' +
        'Give each kind a run of its own, or choose one reading with --asked',
    );
  }
  findings.push(tooLargeToLeaveOut(leftOut));
  return { ...assembled, log: { ...log, priceOf: log.priceOf.map((price) => Math.max(price, 0)) } };
}

/** Skipped rows and not one bid: the columns were mistaken, or the file is something else. */
function refuseUnreadable(report: FileReport): void {
  if (report.skipped === 0 || report.bids + report.repeated > 0) return;
  const [{ line, cause }] = report.firstSkipped;
  const others = report.skipped > 1 ? `, and ${report.skipped - 1} more rows were skipped` : '';
  throw report.error(`${cause}${others}. No bid in the file could be read`, line);
}
