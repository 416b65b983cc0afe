import { createWriteStream } from 'node:fs';
import { Readable } from 'node:stream';
import { pipeline } from 'node:stream/promises';
import { createGzip } from 'node:zlib';
import { Command, Option } from 'commander';
import type { ObservedAuction } from '../learning/input/observation.js';
import { MAX_BIDDERS } from '../market/limits.js';
import { seededRandom } from '../random.js';
import { simulateAuctions } from '../simulation/auctions.js';
import { simulatedBidders, simulatedSegments } from '../simulation/bidders.js';
import { EXCHANGES } from '../simulation/exchanges/catalog.js';
import { logRandom, observedAuctions } from '../simulation/exchanges/exchange.js';
import { LONG_TAIL_BIDDERS, LONG_TAIL_SITES } from '../simulation/exchanges/long-tail.js';
import { bidsCsv, invitationsCsv, jsonLines } from '../simulation/log-text.js';
import { cannotWrite, decimalFlag, wholeFlag } from './flag-values.js';

const MEDIA = ['banner', 'video', 'native'];
/** Beyond this, prices span more orders of magnitude than any market does. */
const MAX_SHOCK = 3;
const MAX_SEED = 2 ** 32 - 1;
const SIMPLE_BIDDERS = 40;
const MAX_SITES = 1_000_000;
const EXCHANGE_NAMES = ['simple', 'long-tail', 'awkward'] as const;
const FORMATS = ['csv', 'jsonl'] as const;

interface SimulateFlags {
  output?: string;
  exchange: (typeof EXCHANGE_NAMES)[number];
  format?: (typeof FORMATS)[number];
  sites: number;
  auctions: number;
  bidders: number;
  shock: number;
  seed: number;
}

export const command: Command = new Command('simulate')
  .summary('write a simulated bid log')
  .description('Write a simulated bid log, to try `learn` and `replay` on. The same flags give the same log.')
  .option('-o, --output <file>', 'write here, gzipped if the name ends in .gz (default: standard output)')
  .addOption(
    new Option('--exchange <name>', 'the kind of traffic; see below')
      .choices(EXCHANGE_NAMES)
      .default('simple'),
  )
  .addOption(
    new Option(
      '--format <format>',
      'jsonl is observed auctions (default: jsonl for a .jsonl file, or else csv)',
    ).choices(FORMATS),
  )
  .option('--auctions <count>', 'how many auctions to run', wholeFlag(1, Number.MAX_SAFE_INTEGER), 30_000)
  .addOption(
    new Option('--bidders <count>', 'how many bidders there are')
      .argParser(wholeFlag(1, MAX_BIDDERS))
      .default(SIMPLE_BIDDERS, `${SIMPLE_BIDDERS} for simple, or else ${LONG_TAIL_BIDDERS}`),
  )
  .option(
    '--sites <count>',
    'for long-tail and awkward: how many sites',
    wholeFlag(1, MAX_SITES),
    LONG_TAIL_SITES,
  )
  .option(
    '--shock <size>',
    'for simple: how much bids rise and fall together: 0 not at all, 1.2 strongly',
    decimalFlag((shock) => shock <= MAX_SHOCK, `a number from 0 to ${MAX_SHOCK}`),
    0.7,
  )
  .option('--seed <number>', 'picks the bidders and their bids', wholeFlag(0, MAX_SEED), 1)
  .addHelpText(
    'after',
    `
Exchanges:
  simple     Three busy segments. The CSV has a row for each bid: auction_id,
             media (${MEDIA.join(', ')}), bidder and cpm.
  long-tail  Thousands of thin segments, where bids turn on the country, the
             device and whether the bidder knows the user. The CSV has a row for
             each invited bidder: auction_id, media, site, size, country, device,
             bidder, user_id and cpm.
  awkward    The same traffic, with interactions, fixed price points, heavy tails
             and budgets that run out.

Examples:
  bidsieve simulate --output bids.csv
  bidsieve replay bids.csv --capacity 2,4,8 --segment-by media --html report.html

  bidsieve simulate --exchange long-tail --output auctions.jsonl
  bidsieve learn auctions.jsonl --segment-by segment

  bidsieve simulate --exchange long-tail --output bids.csv
  bidsieve learn bids.csv --segment-by media,site,size --features country,device --signals userId`,
  )
  .action(async (flags: SimulateFlags) => {
    const { output, auctions } = flags;
    const text = Readable.from(logText(flags));
    const toFile = output !== undefined && output !== '-';
    try {
      if (!toFile) await pipeline(text, process.stdout);
      else if (output.endsWith('.gz')) await pipeline(text, createGzip(), createWriteStream(output));
      else await pipeline(text, createWriteStream(output));
    } catch (error) {
      // A reader such as `head` may stop early.
      if ((error as NodeJS.ErrnoException).code === 'EPIPE') return;
      throw cannotWrite('--output', output ?? '-', error);
    }
    if (toFile)
      console.error(`Wrote the bids of ${auctions.toLocaleString('en')} simulated auctions to ${output}`);
  });

const isGiven = (flag: keyof SimulateFlags): boolean => command.getOptionValueSource(flag) === 'cli';

function logText(flags: SimulateFlags): Iterable<string> {
  const {
    exchange,
    output = '',
    format = /\.(jsonl|ndjson)(\.gz)?$/i.test(output) ? 'jsonl' : 'csv',
  } = flags;
  const stray = exchange === 'simple' ? 'sites' : 'shock';
  if (isGiven(stray)) command.error(`error: --${stray} does not apply to --exchange ${exchange}`);
  if (format === 'jsonl') return jsonLines(auctionsOf(flags));
  return (exchange === 'simple' ? bidsCsv : invitationsCsv)(auctionsOf(flags));
}

function auctionsOf({
  exchange,
  auctions,
  bidders,
  sites,
  shock,
  seed,
}: SimulateFlags): Iterable<ObservedAuction> {
  if (exchange !== 'simple') {
    const options = { seed, sites, bidders: isGiven('bidders') ? bidders : undefined };
    return observedAuctions(EXCHANGES[exchange](options), auctions, logRandom(seed));
  }
  const random = seededRandom(seed);
  const segments = simulatedSegments(MEDIA, simulatedBidders(bidders, random), random);
  return simulateAuctions({ segments, auctions, shock, random });
}
