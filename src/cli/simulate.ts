import { createWriteStream } from 'node:fs';
import { Readable } from 'node:stream';
import { pipeline } from 'node:stream/promises';
import { createGzip } from 'node:zlib';
import { Command } from 'commander';
import { MAX_BIDDERS } from '../market/limits.js';
import { seededRandom } from '../random.js';
import { simulateAuctions } from '../simulation/auctions.js';
import { simulatedBidders, simulatedSegments } from '../simulation/bidders.js';
import { csvLog } from '../simulation/csv.js';
import { cannotWrite, decimalFlag, wholeFlag } from './flag-values.js';

const MEDIA = ['banner', 'video', 'native'];
/** Beyond this, prices span more orders of magnitude than any market does. */
const MAX_SHOCK = 3;
const MAX_SEED = 2 ** 32 - 1;

interface SimulateFlags {
  output?: string;
  auctions: number;
  bidders: number;
  shock: number;
  seed: number;
}

export const command = new Command('simulate')
  .summary('write a simulated bid log')
  .description(
    'Write a simulated bid log as CSV, to try `learn` and `replay` on. The same flags give the same log.',
  )
  .option('-o, --output <file>', 'write here, gzipped if the name ends in .gz (default: standard output)')
  .option('--auctions <count>', 'how many auctions to run', wholeFlag(1, Number.MAX_SAFE_INTEGER), 30_000)
  .option('--bidders <count>', 'how many bidders there are', wholeFlag(1, MAX_BIDDERS), 40)
  .option(
    '--shock <size>',
    'how much bids rise and fall together: 0 not at all, 1.2 strongly',
    decimalFlag((shock) => shock <= MAX_SHOCK, `a number from 0 to ${MAX_SHOCK}`),
    0.7,
  )
  .option('--seed <number>', 'picks the bidders and their bids', wholeFlag(0, MAX_SEED), 1)
  .addHelpText(
    'after',
    `
The columns are auction_id, media (${MEDIA.join(', ')}), bidder and cpm.

Example:
  bidsieve simulate --output bids.csv
  bidsieve replay bids.csv --capacity 2,4,8 --segment-by media --html report.html`,
  )
  .action(async ({ output, auctions, bidders, shock, seed }: SimulateFlags) => {
    const random = seededRandom(seed);
    const segments = simulatedSegments(MEDIA, simulatedBidders(bidders, random), random);
    const text = Readable.from(csvLog(simulateAuctions({ segments, auctions, shock, random }), 'media'));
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
