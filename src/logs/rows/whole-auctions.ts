import { BidsieveError, quote } from '../../errors.js';
import type { ObservedAuction } from '../../learning/input/observation.js';
import { SEGMENT_FIELDS, type SegmentField } from '../../openrtb/request/segment.js';
import { segmentFieldOf } from '../../openrtb/settings.js';
import { NO_COLUMN } from '../options.js';
import type { FileRun } from '../run.js';
import { NO_TIME } from '../values/times.js';
import { idError } from './cells.js';

export const DEAL_BID = 'a bid for a deal is left out: its price is no open bid';

/** Adds auctions that name their invited bidders: all of them, or none if one is invalid. */
export function addAuctions(
  auctions: readonly ObservedAuction[],
  time: unknown,
  line: number,
  run: FileRun,
): void {
  const { collector, report, times, options } = run;
  const answersOf = ({ invited, timedOut = [], bids }: ObservedAuction): ObservedAuction['bids'] =>
    [...invited, ...timedOut]
      .map((bidder) => ({ bidder, price: 0 }))
      .concat(bids)
      .map(({ bidder, price }) => ({ bidder: bidder.trim(), price }));
  const answers = auctions.map(answersOf);
  const errors = [
    ...auctions.map(({ segment }) => idError('segment', segment)),
    ...answers.flat().map(({ bidder }) => idError('bidder', bidder)),
    ...answers.map((list) => (list.length === 0 ? 'no bidder was invited' : undefined)),
  ];
  const error = errors.find((cause) => cause !== undefined);
  if (error !== undefined) throw new BidsieveError('invalid_field', error);

  const hasTime = (typeof time === 'string' || typeof time === 'number') && options.timeColumn !== NO_COLUMN;
  const when = hasTime ? times.parse(String(time).trim(), report, line) : 0;
  if (hasTime && when === 0) report.note(line, NO_TIME);
  auctions.forEach(({ segment, floor = 0 }, i) => {
    const auction = collector.auctions.add(collector.segmentNumber(segment));
    if (options.floorColumn !== NO_COLUMN) collector.addFloor(auction, floor);
    collector.addTime(auction, when);
    const highest = new Map<number, number>();
    for (const { bidder, price } of answers[i]) {
      const number = collector.bidderNumber(bidder);
      highest.set(number, Math.max(price, highest.get(number) ?? 0));
    }
    for (const [bidder, price] of highest) {
      // Adding a row may replace `priceOf`.
      const row = collector.addRow(auction, bidder);
      collector.priceOf[row] = price;
      report.rows++;
      report[price > 0 ? 'bids' : 'noBids']++;
    }
  });
  report.namesInvited = true;
}

/** `--segment-by` as the fields of a bid request, which is all that a Prebid log can be split by. */
export function segmentFields({ options, report }: FileRun, line: number): SegmentField[] {
  return (options.segmentBy ?? []).map((name) => {
    const field = segmentFieldOf(name);
    if (field !== undefined) return field;
    const fields = SEGMENT_FIELDS.join(', ');
    throw report.error(`a Prebid log has no field ${quote(name)} for --segment-by. It has ${fields}`, line);
  });
}
