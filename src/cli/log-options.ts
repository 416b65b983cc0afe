import { Option, type Command } from 'commander';
import { invalid, quote } from '../errors.js';
import {
  ASKED_READINGS,
  AUCTION_ID_SCOPES,
  DATE_ORDERS,
  DECIMAL_MARKS,
  type LogOptions,
} from '../logs/options.js';
import { readLogs, type LogReading } from '../logs/read.js';
import { describeProgress, StatusLine } from '../logs/report/progress.js';
import { SkippedFile } from '../logs/report/skipped-file.js';
import { summarize } from '../logs/report/summary.js';
import { plainName } from '../logs/rows/columns.js';
import { parseCurrency, parseRates } from '../openrtb/settings.js';

export interface LogFlags extends Omit<LogOptions, 'onSkip' | 'onProgress'> {
  readonly skipped?: string;
}

/** The flags that say how to read logs, for every command that does. */
export function addLogOptions(command: Command): Command {
  const choice = (flags: string, help: string, choices: readonly string[]): Option =>
    new Option(flags, help).choices(choices);
  command.option(
    '--segment-by <a,b>',
    'columns that name the segment, general to specific; for Prebid logs, fields such as mediaType,domain,size',
    parseSegmentColumns,
  );
  const options = [
    new Option('--auction-column <name>', 'the column of auction ids'),
    new Option('--bidder-column <name>', 'the column of bidders'),
    new Option('--price-column <name>', 'the column of bids'),
    new Option('--floor-column <name>', 'the column of floors, or none'),
    new Option('--currency-column <name>', 'the column of currencies, or none'),
    new Option('--time-column <name>', 'the column that orders the auctions, or none'),
    new Option(
      '--ad-unit-column <name>',
      'the column that tells apart the ad units of one auction id, or none',
    ),
    choice(
      '--asked <who>',
      'who was invited: the bidders with a row in the auction (listed), or all those seen in its segment (everyone)',
      ASKED_READINGS,
    ),
    choice(
      '--auction-ids <scope>',
      'whether the same id in two files is one auction (shared) or two (per-file)',
      AUCTION_ID_SCOPES,
    ),
    new Option('--currency <code>', 'the currency to work in').argParser(parseCurrency),
    new Option('--rates <EUR=1.08,...>', 'what other currencies are worth in --currency').argParser(
      parseRates,
    ),
    choice('--decimal <mark>', 'the decimal mark of prices', DECIMAL_MARKS),
    choice('--date-order <order>', 'how to read 01/02/2024', DATE_ORDERS),
    new Option('--delimiter <text>', 'what separates the cells: ";", tab, ...').argParser(parseDelimiter),
    new Option('--encoding <name>', 'the code page, if not UTF-8, UTF-16 or Windows-1252'),
    new Option('--sheet <name>', 'the sheet to read, of a workbook with several'),
    new Option('--strict', 'fail at the first row that cannot be read, rather than skip it'),
    new Option('--skipped <file>', 'list every skipped row in this file'),
  ];
  for (const option of options) {
    command.addOption(option.helpGroup('Reading logs (worked out from the log when not given):'));
  }
  return command;
}

/** Reads the files as the flags say, with progress on a terminal, and writes the summary to `out`. */
export async function loadLogs(
  files: readonly string[],
  flags: LogFlags,
  out: NodeJS.WritableStream = process.stderr,
): Promise<LogReading> {
  const status = new StatusLine(process.stderr);
  const skipped = flags.skipped === undefined ? undefined : new SkippedFile(flags.skipped, files);
  let reading: LogReading;
  try {
    reading = await readLogs(files, {
      ...flags,
      onSkip: (row) => skipped?.add(row),
      onProgress: (progress) => status.show(() => describeProgress(progress)),
    });
  } finally {
    status.clear();
    skipped?.close();
  }
  out.write(`${summarize(reading, flags, flags.skipped)}\n`);
  return reading;
}

/** The flag may be repeated, to the same effect as one list. */
function parseSegmentColumns(text: string, earlier: readonly string[] = []): string[] {
  if (text.trim().toLowerCase() === 'none') return [];
  const names = [...earlier, ...text.split(',').map((name) => name.trim())];
  const distinct = new Set(names.map((name) => plainName(name) || name));
  if (distinct.has('') || distinct.size < names.length) {
    throw invalid('invalid_setting', '--segment-by', quote(text), 'column names joined by commas, each once');
  }
  return names;
}

function parseDelimiter(text: string): string {
  if (/^(tab|\\t)$/i.test(text)) return '\t';
  if (/^[^"\r\n]{1,4}$/.test(text)) return text;
  throw invalid('invalid_setting', '--delimiter', quote(text), 'a separator such as ";" or tab');
}
