import { Fields, isObject } from '../../../openrtb/request/fields.js';
import { addAuctions, notAnAuction } from '../../rows/whole-auctions.js';
import type { FileRun } from '../../run.js';
import { auctionsOf } from './auctions.js';
import { eventOf } from './events.js';
import { SeenEvents } from './seen-events.js';

const REPEATED = 'an auction comes again, as in each later dump of pbjs.getEvents(), and counts once';

/** Reads a record of Prebid.js. False for any other. */
export function readPrebidJsRecord(record: Record<string, unknown>, line: number, run: FileRun): boolean {
  const found = eventOf(record, run.options);
  if (found === undefined) return false;
  const { report } = run;
  if (!found.isAuctionEnd || !isObject(found.body)) {
    report.note(line, notAnAuction(found.name));
    return true;
  }

  const event = new Fields(found.body, '');
  report.form.add('Prebid.js events');
  // The highest bid wins at its own price.
  report.soldAs.add('first-price');
  const isNew = SeenEvents.of(run).once(event, () =>
    addAuctions(auctionsOf(event, line, run), event.values.timestamp ?? event.values.auctionEnd, line, run),
  );
  if (isNew) return true;
  report.repeated++;
  report.note(line, REPEATED);
  return true;
}
