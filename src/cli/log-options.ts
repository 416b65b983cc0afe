import { Option, type Command } from 'commander';
import { invalid, quote } from '../errors.js';
import {
  ASKED_READINGS,
  AUCTION_ID_SCOPES,
  DATE_ORDERS,
  DECIMAL_MARKS,
  ID_RESTARTS,
  NO_COLUMN,
  SCALES,
  STATUS_MEANINGS,
  type LogOptions,
  type StatusMeaning,
} from '../logs/options.js';
import { readLogs, type LogReading } from '../logs/read.js';
import { describeProgress, StatusLine } from '../logs/report/progress.js';
import { SkippedFile } from '../logs/report/skipped-file.js';
import { summarize } from '../logs/report/summary.js';
import { plainName } from '../logs/rows/header/names.js';
import { parseCurrency, parseRates } from '../openrtb/settings.js';

const MIN_SCALE = 1e-12;
/** Enough to make a CPM of the price of one impression. A million is a divisor given by mistake. */
const MAX_SCALE = 1000;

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
    columnList('--segment-by'),
  );
  command.option(
    '--features <a,b>',
    'columns with facts about the request, such as its country; of auctions that have their own, those to keep, or none',
    columnList('--features'),
  );
  command.option(
    '--signals <a,b>',
    'columns that are true or false for the row’s bidder; of auctions that have their own, those to keep, or none',
    columnList('--signals'),
  );
  const options = [
    new Option(
      '--auction-column <a,b>',
      'the column of auction ids, or several that together name an auction',
    ),
    new Option('--bidder-column <name>', 'the column of bidders'),
    new Option(
      '--bidder-columns <a,b>',
      'for a wide table, the column of each bidder: names, a pattern such as "*_cpm", or none',
    ),
    new Option('--price-column <name>', 'the column of bids'),
    new Option('--floor-column <name>', 'the column of floors, or none'),
    new Option('--currency-column <name>', 'the column of currencies, or none'),
    new Option('--time-column <name>', 'the column that orders the auctions, or none'),
    new Option(
      '--ad-unit-column <name>',
      'the column that tells apart the ad units of one auction id, or none',
    ),
    new Option(
      '--deal-column <name>',
      'the column that marks the rows of deals, which are left out, or none',
    ),
    new Option('--status-column <a,b>', 'the columns that say what became of each bid, or none'),
    new Option(
      '--statuses <word=meaning,...>',
      `what statuses mean (${STATUS_MEANINGS.join(', ')}), with * for all unknown ones; or none`,
    ).argParser(parseStatuses),
    new Option(
      '--price-scale <unit>',
      'the unit of prices: micros, cents, none, or a number to multiply them by',
    ).argParser((text) => parseScale('--price-scale', text)),
    new Option('--floor-scale <unit>', 'the unit of floors, likewise').argParser((text) =>
      parseScale('--floor-scale', text),
    ),
    choice(
      '--id-restarts <when>',
      'when an id that comes again is a new auction: over a minute later (time), after rows of other ids (position), or never (none)',
      ID_RESTARTS,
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
    new Option(
      '--strict',
      'fail at the first row that cannot be read, and at the first guess, rather than report them',
    ),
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
function columnList(flag: string): (text: string, earlier?: readonly string[]) => string[] {
  return (text, earlier = []) => {
    if (text.trim().toLowerCase() === 'none') return [];
    const names = [...earlier, ...text.split(',').map((name) => name.trim())];
    const distinct = new Set(names.map((name) => plainName(name) || name));
    if (distinct.has('') || distinct.size < names.length) {
      throw invalid('invalid_setting', flag, quote(text), 'column names joined by commas, each once');
    }
    return names;
  };
}

/** The flag may be repeated, to the same effect as one list. */
function parseStatuses(
  text: string,
  earlier?: ReadonlyMap<string, StatusMeaning>,
): Map<string, StatusMeaning> {
  if (text.trim().toLowerCase() === NO_COLUMN) return new Map();
  const statuses = new Map(earlier);
  for (const entry of text.split(',')) {
    const cut = entry.lastIndexOf('=');
    const word = entry.slice(0, Math.max(cut, 0)).trim();
    const meaning = STATUS_MEANINGS.find((name) => plainName(name) === plainName(entry.slice(cut + 1)));
    if (word === '' || meaning === undefined) {
      const expected = `WORD=MEANING, where the meaning is one of ${STATUS_MEANINGS.join(', ')}`;
      throw invalid('invalid_setting', '--statuses', quote(entry), expected);
    }
    statuses.set(word, meaning);
  }
  return statuses;
}

function parseScale(flag: string, text: string): number {
  const scale =
    new Map<string, number>(Object.entries(SCALES)).get(text.trim().toLowerCase()) ?? Number(text);
  if (scale >= MIN_SCALE && scale <= MAX_SCALE) return scale;
  const expected = `micros, cents, none, or a number to multiply by, from ${MIN_SCALE} to ${MAX_SCALE}`;
  throw invalid('invalid_setting', flag, quote(text), expected);
}

function parseDelimiter(text: string): string {
  if (/^(tab|\\t)$/i.test(text)) return '\t';
  if (/^[^"\r\n]{1,4}$/.test(text)) return text;
  throw invalid('invalid_setting', '--delimiter', quote(text), 'a separator such as ";" or tab');
}
