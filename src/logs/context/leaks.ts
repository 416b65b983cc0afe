// Features and signals that give the outcome away. They would predict the log perfectly, and no request has them.
import { quote } from '../../errors.js';
import type { BidLog } from '../../learning/input/bid-log.js';
import type { Assembled } from '../assemble/assemble.js';
import type { LogOptions } from '../options.js';
import { counted } from '../report/counted.js';
import type { FileReport } from '../report/file-report.js';
import type { Finding } from '../report/findings.js';
import type { Columns } from '../rows/columns.js';
import { candidates, isWide } from '../rows/header/roles.js';
import type { FileRun } from '../run.js';
import type { ContextCollector } from './context-collector.js';

/** Without a bid, a column is as good as blank if it is filled under this share as often as with one. */
const NEARLY_NEVER = 0.05;
/** A feature's absence tells once this many auctions without a bid should have had it. */
const ENOUGH_AUCTIONS = 20;
/** Bids, and also no-bids, before a signal that matches them is more than chance. */
const MANY_ROWS = 50;
/** The share of the bids, and of the no-bids, that such a signal may miss. */
const STRAY_ROWS = 0.01;

const LEAK = 'would leak the outcome';

/** Ends the run if `--features` or `--signals` names a column that records the auction's result. */
export function refuseOutcomeColumns(columns: Columns, line: number, { options, report }: FileRun): void {
  const { header } = columns;
  const wide = isWide(header, options) ? columns.wide.map((bidder) => bidder.columns) : [];
  const all = [columns, ...wide];
  const outcome = `It is known only after the auction, so it ${LEAK}`;
  const unless = (flag: string): string => `${outcome}. If it is something else, give ${flag} none`;
  const roles: [string, readonly number[], string][] = [
    ['price', [...candidates(header, 'price', options), ...wide.map(({ price }) => price)], outcome],
    ['bidder', candidates(header, 'bidder', options), 'Each bidder is learned apart already'],
    ['auction id', columns.keyParts.length > 0 ? [] : [columns.auction], 'No later request has the same'],
    ['status', all.flatMap(({ statuses }) => statuses), unless('--status-column')],
    ['deal', all.map(({ deal }) => deal), unless('--deal-column')],
  ];
  const named = { feature: columns.features, signal: all.flatMap(({ signals }) => signals) };
  for (const [what, chosen] of Object.entries(named)) {
    for (const [role, found, why] of roles) {
      const column = chosen.find((column) => column >= 0 && found.includes(column));
      if (column === undefined) continue;
      throw report.error(
        `${quote(header[column])} is the ${role} column, and cannot be a ${what}. ${why}`,
        line,
      );
    }
  }
}

/** Ends the run if a signal's column says something only of the bidders that bid. */
export function refuseLeakingSignals(
  files: readonly FileReport[],
  asked: readonly BidLog['asked'][],
  { signals = [] }: LogOptions,
): void {
  for (const name of signals) {
    const tables = files.flatMap((file, index) => {
      const cells = file.signalCells.get(name);
      return cells && !file.sameAs ? [{ file, cells, asked: asked[index] }] : [];
    });
    const refusal = `the signal ${quote(name)} ${LEAK}`;
    for (const { file, asked } of tables) {
      if (asked === 'everyone') {
        throw file.error(
          `${refusal}: the log is read as one of bids only, so the column exists only where a bidder bid. ` +
            'Log a row for each invited bidder, or leave it out of --signals. If each has one, give --asked listed',
        );
      }
    }
    // A short file may lack the signal on its few no-bids by chance, so those are judged together.
    const isLong = ({ cells }: (typeof tables)[number]): boolean => cells.noBids >= MANY_ROWS;
    for (const group of [...tables.filter(isLong).map((table) => [table]), tables]) {
      const [bids, filledBids, noBids, filledNoBids] = (
        ['bids', 'filledBids', 'noBids', 'filledNoBids'] as const
      ).map((field) => group.reduce((sum, { cells }) => sum + cells[field], 0));
      if (filledNoBids * bids >= NEARLY_NEVER * filledBids * noBids) continue;
      const blank = `${(noBids - filledNoBids).toLocaleString('en-US')} of ${counted(noBids, 'no-bid row')}`;
      throw group[0].file.error(
        `${refusal}: it is filled where a bidder bid, and blank on ${blank}. ` +
          'Write true or false for each invited bidder, or leave it out of --signals',
      );
    }
  }
}

/**
 * Finds the features that only auctions with a bid have. A table's is refused. An auction that is logged whole
 * gives its features as the request's, so there it is a warning.
 */
export function leakingFeatures(
  collected: ContextCollector,
  sequence: Uint32Array,
  { log, fileOf }: Assembled,
  files: readonly FileReport[],
): Finding[] {
  if (collected.features.size === 0) return [];
  const [HAS_BID, IS_WHOLE] = [1, 2];
  const kindOf = new Uint8Array(sequence.length);
  const totals = [0, 0, 0, 0];
  for (let index = 0; index < sequence.length; index++) {
    let row = log.rowStart[index];
    while (row < log.rowStart[index + 1] && log.priceOf[row] <= 0) row++;
    kindOf[index] =
      (row < log.rowStart[index + 1] ? HAS_BID : 0) | (files[fileOf[index]].namesInvited ? IS_WHOLE : 0);
    totals[kindOf[index]]++;
  }
  return [...collected.features.values()].flatMap(({ name, codeOf }) => {
    const filled = [0, 0, 0, 0];
    sequence.forEach((auction, index) => (filled[kindOf[index]] += Number(codeOf.get(auction) !== 0)));
    return [0, IS_WHOLE].flatMap((kind): Finding[] => {
      const expected = (totals[kind] * filled[kind | HAS_BID]) / Math.max(1, totals[kind | HAS_BID]);
      if (expected < ENOUGH_AUCTIONS || filled[kind] >= NEARLY_NEVER * expected) return [];
      const blank = `${(totals[kind] - filled[kind]).toLocaleString('en-US')} of ${counted(totals[kind], 'auction')}`;
      const found = `it is filled in auctions with a bid, and missing in ${blank} without one`;
      const fix = 'Log it for every auction, or leave it out of --features';
      const verb = kind === IS_WHOLE ? 'may leak the outcome' : LEAK;
      const text = `the feature ${quote(name)} ${verb}: ${found}. ${fix}`;
      return [{ label: 'Warning', text, doubt: kind === IS_WHOLE ? undefined : 'ambiguity' }];
    });
  });
}

/** A signal's rows, in the auctions for which it is known. */
export interface SignalReading {
  readonly name: string;
  readonly auctions: number;
  readonly bids: number;
  readonly trueBids: number;
  readonly noBids: number;
  readonly trueNoBids: number;
}

export function signalReadings({ context, rowStart, priceOf }: BidLog): SignalReading[] {
  if (!context) return [];
  return context.signals.map((name, signal) => {
    let [auctions, rows, trueRows, bids, trueBids] = [0, 0, 0, 0, 0];
    for (let auction = 0; auction < context.knownSignalsOf.length; auction++) {
      if (!(context.knownSignalsOf[auction] & (1 << signal))) continue;
      auctions++;
      for (let row = rowStart[auction]; row < rowStart[auction + 1]; row++) {
        const isTrue = (context.trueSignalsOf[row] >> signal) & 1;
        rows++;
        trueRows += isTrue;
        if (priceOf[row] <= 0) continue;
        bids++;
        trueBids += isTrue;
      }
    }
    return { name, auctions, bids, trueBids, noBids: rows - bids, trueNoBids: trueRows - trueBids };
  });
}

/** Warns of a signal that is true just where there is a bid, or just where there is none. */
export function signalWarnings({ name, bids, trueBids, noBids, trueNoBids }: SignalReading): Finding[] {
  if (Math.min(bids, noBids) < MANY_ROWS) return [];
  const gap = trueBids / bids - trueNoBids / noBids;
  if (Math.abs(gap) < 1 - STRAY_ROWS) return [];
  const text =
    `the signal ${quote(name)} is ${String(gap > 0)} just where a bidder bid, so it may leak the outcome. ` +
    'Use it only if it is known before the bidders are called';
  return [{ label: 'Warning', text }];
}
