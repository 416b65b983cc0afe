import { quote } from '../../errors.js';
import type { ObservedAuction } from '../../learning/input/observation.js';
import { distinct, keyOf } from '../../market/ids.js';
import { MAX_BIDDERS } from '../../market/limits.js';
import { toServiceCurrency } from '../currency.js';
import { Fields } from '../request/fields.js';
import { readBidRequest, readFloor, type BidRequest, type Imp } from '../request/request.js';
import type { Warning } from '../schema.js';
import type { OpenRtbSettings } from '../settings.js';
import { Warnings } from '../warnings.js';
import { readBidResponse, type Bid, type Replies } from './response.js';

export interface Observed {
  /** One for each imp that says something about the open market, in the order of the imps. */
  readonly auctions: ObservedAuction[];
  /** What was left out or had to be assumed, and why. */
  readonly warnings: Warning[];
}

const MAX_REASON_LENGTH = 64;

interface ObserveContext {
  readonly request: BidRequest;
  readonly settings: OpenRtbSettings;
  readonly warnings: Warnings;
}

/**
 * Turns one OpenRTB auction into observations. `outcome` is `{ request, response, selection? }`, unchecked:
 * the request as forwarded, the bid response or null, and our earlier answer.
 * Invalid input throws a `BidsieveError`.
 */
export function observe(outcome: unknown, settings: OpenRtbSettings): Observed {
  const body = new Fields(outcome, '');
  const request = readBidRequest(
    body.object('request') ?? body.missing('request', 'the bid request'),
    settings.segmentBy,
  );
  // A misspelt `response` must not be learned as a no-bid.
  if (body.values.response === undefined) body.missing('response', 'the bid response, or null for no bid');

  const warnings = new Warnings();
  const context = { request, settings, warnings };
  const response = body.object('response');
  const responseId = response?.string('id') ?? request.id;
  if (responseId !== request.id) {
    warnings.add('other_id', `response.id is ${quote(responseId)}, but request.id is ${quote(request.id)}`);
  }
  const replies = readBidResponse(response, request, settings, warnings);
  const selected = readSelection(body.object('selection'), context);

  const auctions = request.imps.flatMap(
    (imp) => observeImp(imp, replies.get(imp.id) as Replies, selected.get(imp.id), context) ?? [],
  );
  return { auctions, warnings: warnings.list() };
}

/** Our earlier answer for each imp, by its id. */
function readSelection(selection: Fields | undefined, { request }: ObserveContext): Map<string, Fields> {
  const selected = new Map<string, Fields>();
  if (!selection) return selected;
  if (!selection.has('imp')) selection.missing('imp', 'the imps that /openrtb2/select answered');
  if ((selection.string('id') ?? request.id) !== request.id) {
    throw selection.error('id', `${quote(request.id)}, the id of the request`);
  }
  const ids = new Set(request.imps.map(({ id }) => id));
  for (const imp of selection.objects('imp')) {
    const id = imp.string('id');
    if (id === undefined || !ids.has(id)) throw imp.error('id', 'the id of an imp of the request');
    selected.set(id, imp);
  }
  return selected;
}

function observeImp(
  imp: Imp,
  replies: Replies,
  selected: Fields | undefined,
  context: ObserveContext,
): ObservedAuction | undefined {
  const { request, settings, warnings } = context;
  const leaveOut = (code: string, cause: string): undefined => {
    warnings.add(code, `${imp.fields.path} was left out: ${cause}`);
  };
  const sentTo = distinct(selected?.ids('bidders', MAX_BIDDERS) ?? imp.bidders);
  const reason = selected?.string('reason');
  if (selected && reason !== undefined && reason.length > MAX_REASON_LENGTH) {
    throw selected.error('reason', `at most ${MAX_REASON_LENGTH} characters`);
  }

  if (imp.privateAuction) return leaveOut('private_auction', 'a private auction says nothing of open bids');
  const floor = toServiceCurrency(imp.bidfloor, imp.bidfloorcur, settings);
  if (floor === undefined) {
    const cause = `a no-bid means little without the floor, and --rates does not convert ${quote(imp.bidfloorcur)}`;
    return leaveOut('unknown_currency', cause);
  }
  if (selected) checkFloorWasSent(imp, floor, selected, context);

  const { invited, bids, timedOut } = tally(sentTo, replies, context);
  if (invited.length === 0)
    return leaveOut('no_bidders', 'no bidder is known to have been invited to the open auction');
  if (invited.length > MAX_BIDDERS) {
    throw imp.fields.errorInKeys(`${invited.length} bidders`, `at most ${MAX_BIDDERS}`);
  }
  if (sentTo.length === 0) {
    warnings.add(
      'unknown_invited',
      `${imp.fields.path} names no bidders, so only the seats in the response count as invited, and bid rates will look too high. Send \`selection\`.`,
    );
  }

  const revenue = clearingPrice(bids, floor, request.auction);
  const auction: ObservedAuction = { segment: imp.segment, invited, bids, floor, revenue };
  if (reason !== undefined) auction.reason = reason;
  if (timedOut.length > 0) auction.timedOut = timedOut;
  return auction;
}

/** The usual slip is to report the request as it came in, without the floor that went out. */
function checkFloorWasSent(
  imp: Imp,
  floor: number,
  selected: Fields,
  { settings, warnings }: ObserveContext,
): void {
  const { bidfloor, bidfloorcur } = readFloor(selected);
  if ((toServiceCurrency(bidfloor, bidfloorcur, settings) ?? 0) <= floor) return;
  warnings.add(
    'floor_not_sent',
    `${selected.pathOf('bidfloor')} is ${bidfloor}, but the floor of ${imp.fields.path}, ${imp.bidfloor}, was learned. Send the request as it was forwarded.`,
  );
}

/** Who was invited to the open auction, and what came back. */
function tally(
  sentTo: readonly string[],
  replies: Replies,
  context: ObserveContext,
): Required<Pick<ObservedAuction, 'invited' | 'bids' | 'timedOut'>> {
  const sentToByKey = new Map(sentTo.map((id) => [keyOf(id), id]));
  const invited = new Map(sentToByKey);
  const highest = new Map<string, number>();
  const late = new Set<string>();
  const noEvidence = new Set<string>();

  for (const { seat, outcome } of replies.nonBids) {
    const key = keyOf(seat);
    if (outcome === 'not-invited') noEvidence.add(key);
    else if (!invited.has(key)) invited.set(key, seat);
    if (outcome === 'timed-out') late.add(key);
  }
  for (const bid of replies.bids) {
    const bidder = bidderOf(bid, sentToByKey, context);
    const key = keyOf(bidder);
    if (!invited.has(key)) invited.set(key, bidder);
    if (bid.price === undefined) {
      noEvidence.add(key);
      context.warnings.add('deal_bid', `${bid.fields.path} was left out: a deal's price is no open bid`);
    } else {
      highest.set(key, Math.max(bid.price, highest.get(key) ?? 0));
    }
  }

  const result = { invited: [] as string[], bids: [] as ObservedAuction['bids'], timedOut: [] as string[] };
  for (const [key, bidder] of invited) {
    const price = highest.get(key);
    if (price === undefined && noEvidence.has(key)) continue;
    result.invited.push(bidder);
    if (price) result.bids.push({ bidder, price });
    else if (late.has(key)) result.timedOut.push(bidder);
  }
  return result;
}

/** A seat is usually the bidder's own name, but a Prebid adapter may also bid under another. */
function bidderOf(
  { seatbid, fields }: Bid,
  sentTo: ReadonlyMap<string, string>,
  { warnings }: ObserveContext,
): string {
  const seat = seatbid.id('seat');
  const known = (name: string | undefined): string | undefined => name && sentTo.get(keyOf(name));
  const bidder =
    known(seat) ?? known(fields.object('ext')?.object('prebid')?.object('meta')?.string('adaptercode'));
  if (bidder !== undefined) return bidder;
  if (seat === undefined) {
    return sentTo.size === 1 ? [...sentTo.values()][0] : seatbid.missing('seat', 'the id of the bidder');
  }
  if (sentTo.size > 0) {
    warnings.add('unknown_seat', `${fields.path} counts for ${quote(seat)}, which is not among the invited`);
  }
  return seat;
}

/** What the open bids pay under the request's auction type. */
function clearingPrice(bids: ObservedAuction['bids'], floor: number, auction: BidRequest['auction']): number {
  const [first = 0, second = 0] = bids.map(({ price }) => price).sort((a, b) => b - a);
  if (first < floor) return 0;
  return auction === 'first-price' ? first : Math.max(second, floor);
}
