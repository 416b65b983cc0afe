import type { BigIntStats } from 'node:fs';
import { access, constants, stat, writeFile } from 'node:fs/promises';
import { basename, dirname } from 'node:path';
import { Command, InvalidArgumentError } from 'commander';
import { AUCTIONS, traitsOf } from '../auctions/catalog.js';
import { BidsieveError } from '../errors.js';
import type { FileReport } from '../logs/report/file-report.js';
import { StatusLine } from '../logs/report/progress.js';
import { FORMATS, type ReplayAuction } from '../replay/formats.js';
import { DEFAULT_TRAIN, replay } from '../replay/replay.js';
import { jsonReport } from '../replay/report/json.js';
import { htmlReport } from '../replay/report/page.js';
import { terminalReport } from '../replay/report/terminal.js';
import { cannotWrite, decimalFlag, wholeFlag } from './flag-values.js';
import { addLogOptions, loadLogs, type LogFlags } from './log-options.js';

interface ReplayFlags extends LogFlags {
  capacity: number[];
  auction?: ReplayAuction;
  train: number;
  rolling?: boolean;
  json?: boolean;
  html?: string;
}

const FORMAT_NAMES = new Intl.ListFormat('en-GB', { type: 'disjunction' }).format(Object.keys(FORMATS));
const MAX_NAMED_FILES = 3;

function readCapacities(text: string, earlier: number[] = []): number[] {
  try {
    return [...earlier, ...text.split(',').map(wholeFlag(1, Number.MAX_SAFE_INTEGER))];
  } catch {
    throw new InvalidArgumentError(
      'Expected whole numbers of at least 1 with commas between, such as 2,4,8.',
    );
  }
}

function readAuction(text: string): ReplayAuction {
  if (Object.hasOwn(FORMATS, text)) return text as ReplayAuction;
  const why = AUCTIONS.some((name) => name === text && !traitsOf(name).takesReserve)
    ? 'It sets a price for each bidder, so the baselines, which set one floor, have no counterpart to replay. '
    : '';
  throw new InvalidArgumentError(`${why}Expected ${FORMAT_NAMES}.`);
}

/** Fails before a long replay rather than after it, and never lets the report replace a log. */
async function checkReportPath(path: string, logs: readonly string[]): Promise<void> {
  const statOf = (file: string): Promise<BigIntStats | undefined> =>
    stat(file, { bigint: true }).catch(() => undefined);
  const existing = await statOf(path);
  if (existing?.isDirectory()) throw cannotWrite('--html', path, new Error('it is a folder'));
  for (const log of existing ? await Promise.all(logs.map(statOf)) : []) {
    if (log?.dev === existing?.dev && log?.ino === existing?.ino) {
      throw new BidsieveError(
        'cannot_write',
        `--html: ${JSON.stringify(path)} is one of the logs. Name another file`,
      );
    }
  }
  await access(existing ? path : dirname(path), constants.W_OK).catch((error) => {
    throw cannotWrite('--html', path, error);
  });
}

function sourceName(files: readonly string[]): string {
  const names = files.map((file) => (file === '-' ? 'standard input' : basename(file)));
  return names.length > MAX_NAMED_FILES ? `${names[0]} and ${names.length - 1} more logs` : names.join(', ');
}

/** The one format that the logs say they were sold in, as Prebid's do. A table says nothing. */
function formatOf(files: readonly FileReport[]): ReplayAuction {
  const formats = new Set(files.flatMap(({ soldAs }) => [...soldAs]));
  const [format = 'second-price'] = formats.size === 1 ? formats : [];
  if (formats.size > 0) {
    const cause =
      formats.size === 1 ? 'as the log was sold' : 'although the log has first-price auctions too';
    console.error(`  Auction   ${format}, ${cause} (--auction chooses another)`);
  }
  return format;
}

async function run(files: string[], flags: ReplayFlags): Promise<void> {
  if (flags.html !== undefined) await checkReportPath(flags.html, files);
  const { log, order, files: reports } = await loadLogs(files, flags);
  const flaws = {
    skippedRows: reports.reduce((sum, { skipped, sameAs }) => sum + (sameAs === undefined ? skipped : 0), 0),
    unordered: order === 'unknown',
  };

  const status = new StatusLine(process.stderr);
  const onProgress = (share: number): void =>
    status.show(() => `Learning and replaying: ${Math.floor(share * 100)}%`);
  const result = replay(log, {
    capacities: flags.capacity,
    auction: flags.auction ?? formatOf(reports),
    train: flags.train,
    rolling: flags.rolling,
    flaws,
    onProgress,
  });
  status.clear();

  console.log(flags.json ? jsonReport(result) : terminalReport(result));
  if (flags.html === undefined) return;
  const path = flags.html;
  await writeFile(path, htmlReport(result, sourceName(files))).catch((error) => {
    throw cannotWrite('--html', path, error);
  });
  console.error(`Wrote the report to ${path}`);
}

export const command = addLogOptions(
  new Command('replay')
    .summary('show what bidder selection would have earned on a bid log')
    .description(
      'Learn on the earlier part of a bid log, replay the later part, and compare bidsieve with calling everyone ' +
        'and with five baselines. Bids are taken as given. Nothing is stored.',
    )
    .argument('<files...>', 'bid logs, oldest first; - is standard input')
    .requiredOption(
      '--capacity <counts>',
      'the most bidders to call; several to compare, as in 2,4,8',
      readCapacities,
    )
    .option(
      '--auction <format>',
      `${FORMAT_NAMES} (default: as the log was sold, or else second-price)`,
      readAuction,
    )
    .option(
      '--train <share>',
      'the share of the auctions, from the start, to learn on',
      decimalFlag((share) => share > 0 && share < 1, 'a number between 0 and 1, such as 0.5'),
      DEFAULT_TRAIN,
    )
    .option('--rolling', 'every policy goes on learning while it is replayed, from earlier auctions only')
    .option('--json', 'print the results as JSON instead of a table')
    .option('--html <file>', 'also write a self-contained report with charts'),
)
  .addHelpText(
    'after',
    `
Example:
  bidsieve simulate --output bids.csv
  bidsieve replay bids.csv --capacity 2,4,8 --segment-by media --html report.html`,
  )
  .action(run);
