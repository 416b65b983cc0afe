// Sorts the lists of an `auctionEnd` event by slot, and finds the bidder behind each answer.
import { keyOf } from '../../../market/ids.js';
import { outcomeOf } from '../../../openrtb/observe/response.js';
import { stopsCall } from '../../../openrtb/observe/server-calls.js';
import { isObject, type Fields } from '../../../openrtb/request/fields.js';

/** The ad units of an event that share a code. Each slot is one auction. */
export interface Slot {
  readonly code: string;
  readonly adUnits: Fields[];
  /** The entries of `bidderRequests[].bids`. That of a stored imp has no bidder. */
  readonly requests: {
    readonly bidder: string | undefined;
    readonly fields: Fields;
    /** What its bidder was told of the page and the user. */
    readonly ortb2: Fields | undefined;
    readonly isStopped: boolean;
  }[];
  /** Any one of `bidderRequests`, for the page. */
  readonly page: Fields | undefined;
  readonly noBids: Fields[];
  readonly received: Fields[];
  readonly rejected: Fields[];
  /** What Prebid Server said of the bidders that it has no bid from. */
  readonly nonBids: { readonly seat: string; readonly fields: Fields }[];
}

export function slotsOf(event: Fields): Slot[] {
  const slots = new Map<string, Slot>();
  const bidderRequests = event.objects('bidderRequests');
  const find = (code: string | undefined): Slot | undefined => slots.get(keyOf(code?.trim() ?? ''));
  const slotOf = (bid: Fields, page = bidderRequests.at(0)): Slot => {
    const code = bid.string('adUnitCode')?.trim() ?? bid.missing('adUnitCode', 'the code of an ad unit');
    const lists = { adUnits: [], requests: [], noBids: [], received: [], rejected: [], nonBids: [] };
    const slot = find(code) ?? { code, page, ...lists };
    slots.set(keyOf(code), slot);
    return slot;
  };

  const timed = bidderRequests.filter((request) => request.has('serverResponseTimeMs'));
  const timedServers = new Set(timed.map(({ values }) => values.uniquePbsTid));
  for (const request of bidderRequests) {
    const isStopped = wasStopped(request, timedServers);
    const ortb2 = isObject(request.values.ortb2) ? request.object('ortb2') : undefined;
    for (const fields of request.objects('bids')) {
      const bidder = fields.id('bidderCode') ?? fields.id('bidder') ?? request.id('bidderCode');
      slotOf(fields, request).requests.push({ bidder, fields, ortb2, isStopped });
    }
  }
  for (const bid of event.objects('noBids')) slotOf(bid).noBids.push(bid);
  for (const bid of event.objects('bidsReceived')) slotOf(bid).received.push(bid);
  // A bid that answers no request is rejected without an ad unit.
  for (const bid of event.objects('bidsRejected')) if (bid.has('adUnitCode')) slotOf(bid).rejected.push(bid);
  for (const unit of event.objects('adUnits')) find(unit.string('code'))?.adUnits.push(unit);

  // Older versions list a missing `seatnonbid` as null.
  if (Array.isArray(event.values.seatNonBids))
    event.values.seatNonBids = event.values.seatNonBids.filter(Boolean);
  for (const entry of event.objects('seatNonBids')) {
    const seat = entry.id('seat') ?? entry.missing('seat', 'the id of a bidder');
    for (const fields of entry.objects('nonbid')) {
      // The imp of a second ad unit with the same code is `code-2`.
      const impid = fields.string('impid');
      (find(impid) ?? find(impid?.replace(/-\d+$/, '')))?.nonBids.push({ seat, fields });
    }
  }
  return [...slots.values()];
}

/**
 * Whether Prebid Server left this bidder uncalled. The page copies each bidder's errors and response time from the
 * server's answer, and a bidder that privacy rules blocked has neither.
 */
function wasStopped({ values }: Fields, timedServers: ReadonlySet<unknown>): boolean {
  if (values.src !== 's2s') return false;
  if (Array.isArray(values.serverErrors)) return values.serverErrors.some(stopsCall);
  return typeof values.serverResponseTimeMs !== 'number' && timedServers.has(values.uniquePbsTid);
}

/**
 * The bidder whose call brought this answer, if the slot has its request. An adapter may bid under another code,
 * even that of another bidder, and it is calls that we choose.
 */
export function calledFor(answer: Fields, { requests }: Slot): string | undefined {
  const id = answer.values.originalRequestId ?? answer.values.requestId ?? answer.values.bidId;
  const byId = id === undefined ? [] : requests.filter(({ fields }) => fields.values.bidId === id);
  if (byId.length === 1 && byId[0].bidder !== undefined) return byId[0].bidder;
  for (const field of ['adapterCode', 'bidderCode', 'bidder']) {
    const key = keyOf(answer.id(field) ?? '');
    const request = requests.find(({ bidder }) => bidder !== undefined && keyOf(bidder) === key);
    if (request) return request.bidder;
  }
  return undefined;
}

/** Whether this is the server's word that the seat was not called: blocked by privacy rules, a module or a throttle. */
function saysNotCalled(nonBid: Fields): boolean {
  return outcomeOf(nonBid.integer('statuscode') ?? 0) === 'not-invited';
}

/** The bidders that were sent this slot's request, in the page or by the server. */
export function calledIn({ requests, nonBids }: Slot): string[] {
  const stopped = nonBids.filter(({ fields }) => saysNotCalled(fields));
  const wasCalled = (bidder: string): boolean => {
    const isOwn = (name: string | undefined): boolean => name !== undefined && keyOf(name) === keyOf(bidder);
    const own = requests.filter((request) => isOwn(request.bidder)).map(({ fields }) => fields.values);
    // One bidder may be called both ways, and for each twin ad unit.
    const imps = new Set(own.map(({ adUnitId }) => adUnitId));
    return (
      own.some(({ src }) => src === 'client') || stopped.filter(({ seat }) => isOwn(seat)).length < imps.size
    );
  };
  const requested = requests.flatMap(({ bidder, isStopped }) => (isStopped ? [] : (bidder ?? [])));
  return [
    ...(stopped.length > 0 ? requested.filter(wasCalled) : requested),
    ...nonBids
      .filter(({ fields }) => !saysNotCalled(fields) && requests.some(isStored))
      .map(({ seat }) => seat),
  ];
}

export function isStored({ bidder }: Slot['requests'][number]): boolean {
  return bidder === undefined;
}
