import { featuresIn } from '../../learning/context/log-context.js';
import type { RequestContext } from '../../learning/context/schema.js';
import type { FileRun } from '../run.js';
import { isFlagged } from './context-columns.js';

/**
 * Gives the collector the context of an auction that is logged whole, once it has its rows. Of its signals, only
 * those count that `--signals` names, if it is given.
 */
export function addContext(context: RequestContext, auction: number, { collector, options }: FileRun): void {
  if (context.features !== undefined) {
    for (const { name, value } of featuresIn(context).values())
      collector.context.feature(name)?.add(auction, value);
  }
  if (context.bidderSignals === undefined) return;
  for (const [name, bidders] of Object.entries(context.bidderSignals)) {
    if (options.signals && !isFlagged(options.signals, name)) continue;
    const bit = collector.context.signalBit(name);
    collector.context.addKnownSignals(auction, bit);
    // A bidder that was not invited has no row, and must not become one of the log's.
    const listed = new Set(bidders.map((bidder) => collector.knownBidder(bidder.trim())));
    for (const row of collector.rowsOf(auction)) {
      if (listed.has(collector.bidderOf[row])) collector.context.addTrueSignals(row, bit);
    }
  }
}
