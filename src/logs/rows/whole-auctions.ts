import { BidsieveError, quote } from '../../errors.js';
import type { ObservedAuction } from '../../learning/input/observation.js';
import { FEATURE_NAMES, type FeatureName } from '../../openrtb/context/features.js';
import { SEGMENT_FIELDS, type SegmentField } from '../../openrtb/request/segment.js';
import { featureOf, segmentFieldOf } from '../../openrtb/settings.js';
import { addContext } from '../context/auction-context.js';
import { NO_COLUMN } from '../options.js';
import type { FileRun } from '../run.js';
import { NO_TIME } from '../values/times.js';
import { idError } from './cells.js';

export const DEAL_BID = 'a bid for a deal is left out: its price is no open bid';

export const notAnAuction = (what: unknown): string => `${quote(what)} is no auction, and is left out`;

type Bids = ObservedAuction['bids'];

export interface LoggedAuction extends ObservedAuction {
  /** Bids that lost to a floor of their own. They count as values, and cannot sell. */
  readonly underFloor?: Bids;
}

/** Adds auctions that name their invited bidders, with their features and signals: all of them, or none if one is invalid. */
export function addAuctions(
  auctions: readonly LoggedAuction[],
  time: unknown,
  line: number,
  run: FileRun,
): void {
  const { collector, report, times, options } = run;
  const answersOf = ({ invited, timedOut = [], bids, underFloor = [] }: LoggedAuction): Bids =>
    [...invited, ...timedOut, ...underFloor.map(({ bidder }) => bidder)]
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
  auctions.forEach(({ segment, floor = 0, underFloor = [] }, i) => {
    const auction = collector.auctions.add(collector.segmentNumber(segment));
    if (options.floorColumn !== NO_COLUMN) collector.addFloor(auction, floor);
    collector.addTime(auction, when);
    const highest = new Map<number, number>();
    for (const { bidder, price } of answers[i]) {
      const number = collector.bidderNumber(bidder);
      highest.set(number, Math.max(price, highest.get(number) ?? 0));
    }
    const addRow = (bidder: number, price: number): number => {
      // Adding a row may replace `priceOf`.
      const row = collector.addRow(auction, bidder);
      collector.priceOf[row] = price;
      return row;
    };
    for (const [bidder, price] of highest) addRow(bidder, price);
    for (const { bidder, price } of underFloor) {
      const number = collector.bidderNumber(bidder.trim());
      collector.underFloor.set(addRow(number, price), 1);
      highest.set(number, Math.max(price, highest.get(number) ?? 0));
    }
    addContext(auctions[i], auction, run);
    report.rows += highest.size;
    for (const price of highest.values()) report[price > 0 ? 'bids' : 'noBids']++;
  });
  report.namesInvited = true;
}

/** `--segment-by` as the fields of a bid request, which is all that a Prebid log can be split by. */
export function segmentFields({ options, report }: FileRun, line: number): SegmentField[] {
  return (options.segmentBy ?? []).map(
    (name) => segmentFieldOf(name) ?? noSuchField(name, '--segment-by', SEGMENT_FIELDS, report, line),
  );
}

/** The same for `--features`. Without it, a Prebid log gives them all. */
export function featureFields({ options, report }: FileRun, line: number): readonly FeatureName[] {
  const named = options.features?.map(
    (name) => featureOf(name) ?? noSuchField(name, '--features', FEATURE_NAMES, report, line),
  );
  return named ?? FEATURE_NAMES;
}

function noSuchField(
  name: string,
  flag: string,
  known: readonly string[],
  report: FileRun['report'],
  line: number,
): never {
  throw report.error(
    `a Prebid log has no field ${quote(name)} for ${flag}. It has ${known.join(', ')}`,
    line,
  );
}
