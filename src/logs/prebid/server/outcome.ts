// Adds the auctions of one OpenRTB outcome to a run.
import { MAX_AMOUNT } from '../../../market/limits.js';
import { OPENRTB_CURRENCY } from '../../../openrtb/currency.js';
import { readOutcome, type ImpOutcome } from '../../../openrtb/observe/observe.js';
import { valueAt } from '../../../openrtb/request/prebid.js';
import { AMBIGUOUS } from '../../../openrtb/warnings.js';
import type { FileReport } from '../../report/file-report.js';
import {
  addAuctions,
  DEAL_BID,
  featureFields,
  segmentFields,
  type LoggedAuction,
} from '../../rows/whole-auctions.js';
import type { FileRun } from '../../run.js';
import { codesOf } from '../../values/currencies.js';

export const NOT_CALLED =
  'no bidder was called, so it is left out: the request was rejected before any call, or its bidders were blocked';
const NOT_ENFORCED = 'the floor was skipped or not enforced, and counts as none';
const FLOORS_OFF =
  "a bid under imp.bidfloor is in the response, so this server does not enforce floors, and the file's count as none";
const PASSED_FLOOR = 'a bid under imp.bidfloor is in the response, so the floor counts as that bid';

/** Warnings that stand for an imp of which nothing is learned, although it was an open auction. */
const SKIPPING_WARNINGS = new Set(['no_bidders', 'unknown_currency', 'unknown_imp']);
const NOTES = new Map([
  ['deal_bid', DEAL_BID],
  ['not_called', NOT_CALLED],
  ['private_auction', 'a private auction is left out: it says nothing of open bids'],
  ['stored_response', 'an imp that was answered with stored bids is left out'],
  ['unknown_invited', 'an imp names no bidders, so only those that answered count as invited'],
  [
    'unknown_seat',
    'a bid is from no invited bidder. Unless its adaptercode names one, it is left out with those that may have sent it (`responses` pairs a bidder with its response)',
  ],
  ['other_id', 'the response has another id than the request'],
  ['floor_not_sent', 'the selection has a higher floor than the request, whose floor counts'],
  ['bidder_floors', 'the bidders of an imp had different floors, of which the lowest counts'],
  ['pod', "a pod of several ads counts as one slot, with each bidder's highest bid"],
]);
const GUESSES = new Map([
  [AMBIGUOUS, 'an object in imp.ext may or may not be a bidder, and was judged by its fields'],
  ['assumed_invited', 'a bidder that was called, but for which imp is unknown, counts as asked for each'],
  ['missing_response', 'an invited bidder is not in `responses`, and counts as a no-bid'],
  ['floor_rules', 'the floor that ext.prebid.floors set is unknown, so that of the imp counts'],
  ['stored_request', 'the floor of a stored imp is unknown, and counts as none'],
]);

/** By file: the auctions whose floor stands only until the server shows that it enforces none, or null once it has. */
const unprovenFloors = new WeakMap<FileReport, number[] | null>();

interface Origin {
  readonly time: unknown;
  readonly isServerLog: boolean;
}

/** Gives the number of auctions. */
export function addOutcome(
  outcome: Record<string, unknown>,
  { time, isServerLog }: Origin,
  line: number,
  run: FileRun,
): number {
  const { report, currencies } = run;
  // Leaving out only the auctions with a foreign bid or floor would bias the rest, so they end the run.
  const convert = (amount: number, written: string): number | undefined => {
    const [code] = codesOf(written);
    if (amount === 0 || code === undefined) return amount === 0 ? 0 : undefined;
    currencies.admit(code, report, line);
    const converted = currencies.convert(amount, code);
    return converted <= MAX_AMOUNT ? converted : undefined;
  };
  const currency = currencies.code ?? OPENRTB_CURRENCY;
  const segmentBy = segmentFields(run, line);
  const features = featureFields(run, line);
  const { auctions, warnings } = readOutcome(outcome, {
    segmentBy,
    features,
    currency,
    convert,
    isServerLog,
  });

  report.form.add('Prebid Server log');
  const prebid = valueAt(outcome.request, 'ext', 'prebid');
  const floors = valueAt(prebid, 'floors');
  const logged = auctions.map((auction) =>
    loggedAuction(auction, enforcedFloor(auction, floors, line, report)),
  );
  const first = run.collector.auctions.count;
  addAuctions(logged, time, line, run);
  // A bid that met its floor may be adjusted to less, and then says nothing of other floors.
  const isAdjusted =
    (valueAt(prebid, 'bidadjustmentfactors') ?? valueAt(prebid, 'bidadjustments')) !== undefined;
  const hasFeature = floors !== undefined && valueAt(floors, 'enabled') !== false;
  auctions.forEach(({ observed: { floor = 0 } }, index) => {
    const enforced = logged[index].floor ?? 0;
    if (enforced === 0) return;
    const isPassed = enforced < floor;
    if (isPassed) report.note(line, hasFeature || isAdjusted ? PASSED_FLOOR : FLOORS_OFF);
    if (!hasFeature) doubtFloor(first + index, isPassed && !isAdjusted, run);
  });
  for (const { format } of auctions) report.soldAs.add(format);
  for (const { code, message } of warnings) {
    const guess = GUESSES.get(code);
    if (SKIPPING_WARNINGS.has(code)) report.skip(line, message);
    else if (guess !== undefined) report.guess(line, guess);
    else report.note(line, NOTES.get(code) ?? message);
  }
  return auctions.length;
}

function loggedAuction({ observed, sellable }: ImpOutcome, floor: number): LoggedAuction {
  const sold = new Map(sellable.map(({ bidder, price }) => [bidder, price]));
  const underFloor = observed.bids.filter(({ bidder, price }) => price > (sold.get(bidder) ?? 0));
  return { ...observed, floor, bids: sellable, underFloor };
}

/** A replay sells no bid under an auction's floor, so that must be one that really stopped bids. */
function enforcedFloor(
  { observed: { floor = 0 }, sellable }: ImpOutcome,
  floors: unknown,
  line: number,
  report: FileReport,
): number {
  if (floor === 0) return 0;
  if (valueAt(floors, 'skipped') === true || valueAt(floors, 'enforcement', 'enforcepbs') === false) {
    report.note(line, NOT_ENFORCED);
    return 0;
  }
  return Math.min(floor, ...sellable.map(({ price }) => price));
}

/**
 * One bid under a floor, on any line, voids all floors of the file that had no floors feature behind them.
 * Were only those dropped that a bid contradicts, low bids would seem to come whenever they could.
 */
function doubtFloor(auction: number, isDisproved: boolean, { report, collector }: FileRun): void {
  const earlier = unprovenFloors.get(report);
  const auctions = earlier ?? [];
  auctions.push(auction);
  const areVoid = isDisproved || earlier === null;
  if (areVoid) for (const voided of auctions) collector.floorOf.set(voided, 0);
  unprovenFloors.set(report, areVoid ? null : auctions);
}
