import { Command } from 'commander';
import { printable, quoteSome } from '../errors.js';
import { learnLog, type LearnSummary } from '../logs/learn.js';
import { StatusLine } from '../logs/report/progress.js';
import { counted } from '../logs/report/counted.js';
import { OPENRTB_CURRENCY } from '../openrtb/currency.js';
import { endlessFeatureNotice } from '../store/model/notices.js';
import { creationNotice, openStore } from '../store/open.js';
import { addLogOptions, loadLogs, type LogFlags } from './log-options.js';
import { addStoreOptions, storeLocation, type StoreOptions } from './store-options.js';

const SHOWN_NAMES = 8;

interface LearnFlags extends LogFlags, StoreOptions {
  readonly again?: boolean;
}

export const command = new Command('learn')
  .summary('learn markets from bid logs')
  .description(
    'Learn markets from bid logs, on top of what the store knows. A running server picks them up. ' +
      'Without --segment-by, only the root segment * is learned.',
  )
  .argument(
    '<files...>',
    'CSV, Parquet, .xlsx, JSON or Prebid logs, compressed or not, or folders of them; - is standard input',
  );

addLogOptions(addStoreOptions(command))
  .option('--again', 'count a log even in the segments that have counted it before')
  .addHelpText(
    'after',
    `
A table needs an auction id, a bidder and a price in each row.

Examples:
  bidsieve learn bids.csv --segment-by slot --data ./bidsieve-data
  bidsieve learn prebid-*.jsonl.gz --segment-by mediaType,domain,size
  bidsieve learn warehouse/bids/ --segment-by site
  xz -dc bids.tsv.xz | bidsieve learn - --price-column net_cpm`,
  )
  .action(async (files: string[], flags: LearnFlags) => {
    const location = storeLocation(flags);
    // Opening a store creates it, so that waits until every log has been read.
    const reading = await loadLogs(files, flags, process.stdout);
    const store = await openStore(location);
    const status = new StatusLine(process.stderr);
    let summary: LearnSummary;
    try {
      status.show(() => 'Learning');
      summary = await learnLog(store.segments, reading, {
        again: flags.again,
        onProgress: (learned, of) => status.show(() => `Learning: ${learned} of ${counted(of, 'segment')}`),
      });
    } finally {
      status.clear();
      await store.close();
    }
    console.log(describe(summary, store.name, reading.currencies.code).map(printable).join('\n'));
    if (summary.warning) console.error(`warning: ${printable(summary.warning)}`);
    if (store.isNew) console.log(printable(creationNotice(store)));
  });

function describe(
  { learned, hasChangedModel, endlessFeatures, shadowed, repeats }: LearnSummary,
  store: string,
  currency = OPENRTB_CURRENCY,
): string[] {
  const lines = repeats.slice(0, SHOWN_NAMES).map(({ name, fresh, counted: before }) => {
    if (fresh === 0) return `${name} was already learned, and is not counted twice.`;
    return `${name} was already learned in ${counted(before, 'segment')}, and now counts only in the other ${fresh}.`;
  });
  if (repeats.length > SHOWN_NAMES)
    lines.push(`The same holds for ${counted(repeats.length - SHOWN_NAMES, 'more file')}.`);
  if (learned.length === 0 && !hasChangedModel)
    return [...lines, `Nothing changed in ${store}. To count a log again, use --again.`];

  lines.push(
    learned.length > 0
      ? `Learned ${counted(learned.length, 'segment')} into ${store}: ${quoteSome(learned, SHOWN_NAMES)}.`
      : `No segment has new auctions, but the model in ${store} has learned the features or signals that were new to it.`,
  );
  lines.push(...endlessFeatures.map(endlessFeatureNotice));
  if (shadowed.length > 0) {
    lines.push(
      `A market stored by PUT shadows the learned one in ${quoteSome(shadowed, SHOWN_NAMES)}. ` +
        'To use the learned one, DELETE that segment, which removes both, and learn again.',
    );
  }
  if (currency !== OPENRTB_CURRENCY)
    lines.push(`Prices are in ${currency}: serve them with --currency ${currency}.`);
  return lines;
}
