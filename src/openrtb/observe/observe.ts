import { quote } from '../../errors.js';
import type { ObservedAuction } from '../../learning/input/observation.js';
import { MAX_BIDDERS } from '../../market/limits.js';
import { contextReader, type ContextOfImp } from '../context/context.js';
import { toServiceCurrency } from '../currency.js';
import { Fields } from '../request/fields.js';
import { aliasesOf, prebidOf } from '../request/prebid.js';
import { auctionOf, readBidRequest, type AuctionType, type Imp } from '../request/request.js';
import type { Warning } from '../schema.js';
import type { OpenRtbSettings } from '../settings.js';
import { Warnings } from '../warnings.js';
import { addresseesOf, keysOf, type Addressees } from './addressees.js';
import { appliedFloor, secondsOf } from './applied-floor.js';
import type { OutcomeSettings } from './context.js';
import { readResponses, type Replies } from './response.js';
import { revenueOf, type Offer } from './revenue.js';
import { checkFloorWasSent, readSelection } from './selection.js';
import { calledNobody, readServerCalls } from './server-calls.js';
import { tally, type TallyContext } from './tally.js';

export interface Observed<Auction = ObservedAuction> {
  /** One for each imp that says something about the open market, in the order of the imps. */
  readonly auctions: Auction[];
  /** What was left out or had to be assumed, and why. */
  readonly warnings: Warning[];
}

/** An observation, with what a replay of it needs besides. */
export interface ImpOutcome {
  readonly observed: ObservedAuction;
  /** Each bidder's highest bid that no floor stopped. */
  readonly sellable: ObservedAuction['bids'];
  readonly format: AuctionType;
}

interface ImpContext extends TallyContext {
  readonly contextOf: ContextOfImp;
  readonly format: AuctionType;
  /** Whether Prebid Server answered, so that what is in the response has passed any floor that it enforces. */
  readonly isServers: boolean;
}

/**
 * Turns one OpenRTB auction into observations. `outcome` is `{ request, response | responses, selection?, synced? }`,
 * unchecked: the request as forwarded, what came back, and our earlier answer.
 * Invalid input throws a `BidsieveError`.
 */
export function observe(outcome: unknown, settings: OpenRtbSettings): Observed {
  const { auctions, warnings } = readOutcome(outcome, {
    segmentBy: settings.segmentBy,
    features: settings.features,
    currency: settings.currency,
    convert: (amount, code) => toServiceCurrency(amount, code, settings),
    isServerLog: false,
  });
  return { auctions: auctions.map(({ observed }) => observed), warnings };
}

export function readOutcome(outcome: unknown, settings: OutcomeSettings): Observed<ImpOutcome> {
  const body = new Fields(outcome, '');
  const request = readBidRequest(
    body.object('request') ?? body.missing('request', 'the bid request'),
    settings.segmentBy,
  );
  const warnings = new Warnings();
  const base = { request, warnings, ...settings };
  const responses = readResponses(body, base);
  const selection = readSelection(body.object('selection'), base);
  const calls = readServerCalls(responses.merged, base);
  const addressees = addresseesOf(selection, responses, calls, base);

  const isServers = settings.isServerLog || calls.listed !== undefined;
  const isPrebid = request.isPrebid || isServers || addressees.some(({ areExtKeys }) => areExtKeys);
  if (calledNobody(responses.merged, calls, isPrebid)) {
    const cause = 'Prebid Server rejected it before any call, or blocked every bidder';
    warnings.add('not_called', `The request was left out: ${cause}`);
    return { auctions: [], warnings: warnings.list() };
  }

  const synced = body.ids('synced', MAX_BIDDERS) ?? body.object('selection')?.ids('synced', MAX_BIDDERS);
  let addressed: Set<string> | undefined;
  const context: ImpContext = {
    calls,
    isServers,
    contextOf: contextReader(request.fields, settings.features, synced),
    format: auctionOf({ ...request, isPrebid }),
    aliases: aliasesOf(request.fields),
    isAddressed: (key) => (addressed ??= keysOf(addressees)).has(key),
    ...base,
  };
  const auctions = request.imps.flatMap((imp, index) => {
    const replies = responses.replies.get(imp.id) as Replies;
    return observeImp(imp, addressees[index], replies, selection.get(imp.id), context) ?? [];
  });
  return { auctions, warnings: warnings.list() };
}

function observeImp(
  imp: Imp,
  addressees: Addressees,
  replies: Replies,
  selected: Fields | undefined,
  context: ImpContext,
): ImpOutcome | undefined {
  const { request, warnings, isServers } = context;
  const leaveOut = (code: string, cause: string): undefined => {
    warnings.add(code, `${imp.fields.path} was left out: ${cause}`);
  };
  if (imp.privateAuction) return leaveOut('private_auction', 'a private auction says nothing of open bids');
  const { storedauctionresponse, storedbidresponse } = prebidOf(imp.fields) ?? {};
  if (storedauctionresponse ?? storedbidresponse) {
    return leaveOut('stored_response', 'Prebid Server answered it with stored bids');
  }

  const counted = tally(addressees, replies, context);
  const { invited, timedOut } = counted;
  if (invited.length === 0) {
    return addressees.bidders.length > 0 && replies.bids.length === 0
      ? leaveOut('not_called', 'none of its bidders was called')
      : leaveOut('no_bidders', 'no bidder is known to have been invited to the open auction');
  }
  if (invited.length > MAX_BIDDERS) {
    throw imp.fields.errorInKeys(`${invited.length} bidders`, `at most ${MAX_BIDDERS}`);
  }
  const floor = appliedFloor(imp, counted, context);
  if (typeof floor === 'string') {
    const cause = `a no-bid means little without the floor, and --rates does not convert ${quote(floor)}`;
    return leaveOut('unknown_currency', cause);
  }
  if (selected) checkFloorWasSent(imp, selected, context);
  if (addressees.bidders.length === 0) {
    warnings.add(
      'unknown_invited',
      `${imp.fields.path} names no bidders, so only the seats in the response count as invited, and bid rates will look too high. Send \`selection\` or \`responses\`.`,
    );
  }
  if (imp.pod) {
    const effect = "its revenue is that of the bids that fit, and each bidder's highest bid is learned";
    warnings.add('pod', `${imp.fields.path} is a pod of up to ${imp.pod.slots} ads: ${effect}`);
  }

  const offers = counted.bids.flatMap((bid): Offer | [] => {
    const offer = { bidder: bid.bidder, price: bid.price, floor: floor.of(bid), seconds: secondsOf(bid) };
    return !bid.isRejected && (isServers || bid.price >= offer.floor) ? offer : [];
  });
  // Without `at`, the answer knew best whether the request was Prebid's.
  const answered = request.at === undefined ? selected?.values.auction : undefined;
  const format = answered === 'first-price' || answered === 'second-price' ? answered : context.format;
  const observed: ObservedAuction = {
    segment: imp.segment,
    ...context.contextOf(imp.fields, invited),
    invited,
    bids: highestOf(counted.bids, invited),
    floor: floor.lowest,
    revenue: revenueOf(offers, format, imp.pod),
  };
  const reason = selected?.string('reason');
  if (reason !== undefined) observed.reason = reason;
  if (timedOut.length > 0) observed.timedOut = timedOut;
  return { observed, sellable: highestOf(offers, invited), format };
}

function highestOf(
  bids: readonly Pick<Offer, 'bidder' | 'price'>[],
  invited: readonly string[],
): ObservedAuction['bids'] {
  const highest = new Map<string | undefined, number>();
  for (const { bidder, price } of bids) highest.set(bidder, Math.max(price, highest.get(bidder) ?? 0));
  const bidders = invited.filter((bidder) => highest.has(bidder));
  return bidders.map((bidder) => ({ bidder, price: highest.get(bidder) as number }));
}
