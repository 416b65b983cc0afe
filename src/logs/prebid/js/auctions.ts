import { distinct, keyOf } from '../../../market/ids.js';
import type { FeatureName } from '../../../openrtb/context/features.js';
import type { Fields } from '../../../openrtb/request/fields.js';
import type { SegmentField } from '../../../openrtb/request/segment.js';
import { DEAL_BID, featureFields, segmentFields, type LoggedAuction } from '../../rows/whole-auctions.js';
import type { FileRun } from '../../run.js';
import { amountIn, type Place } from '../amounts.js';
import { contextOf } from './context.js';
import { floorOf, type Checked } from './floors.js';
import { offersOf, segmentOf } from './offers.js';
import { calledFor, calledIn, isStored, slotsOf, type Slot } from './slots.js';

const NOTES = {
  noRequest: 'an ad unit is not in bidderRequests, so only those who answered count as invited',
  stored: "a stored imp names no bidders, so only the server's bidders that answered count as asked",
  notCalled:
    "seatNonBids or the server's response times say that a bidder was not called, which is no evidence",
  nobody: 'no bidder was invited, so the auction is left out',
  twins: 'ad units that share a code are one auction',
  rejected: 'a bid was rejected for another reason than the floor, and counts as no bid',
  late: 'a bid came after the auction had ended, and counts as no bid',
  underFloor: 'a bid lost to its floor: it counts as a value, and does not sell',
};

/** The auctions of an `auctionEnd` event: one for each slot in which anyone was invited to bid openly. */
export function auctionsOf(event: Fields, line: number, run: FileRun): LoggedAuction[] {
  const fields = { segmentBy: segmentFields(run, line), features: featureFields(run, line) };
  const slots = slotsOf(event);
  if (slots.length === 0) run.report.note(line, NOTES.nobody);
  const endedAt = Number(event.values.auctionEnd ?? NaN);
  return slots.flatMap((slot) => auctionOf(slot, endedAt, fields, { line, run }) ?? []);
}

function auctionOf(
  slot: Slot,
  endedAt: number,
  { segmentBy, features }: { segmentBy: readonly SegmentField[]; features: readonly FeatureName[] },
  place: Place,
): LoggedAuction | undefined {
  const note = (what: keyof typeof NOTES): undefined => void place.run.report.note(place.line, NOTES[what]);
  const called = distinct(calledIn(slot));
  const requested = distinct(slot.requests.flatMap(({ bidder }) => bidder ?? []));
  if (slot.requests.length === 0) note('noRequest');
  if (slot.requests.some(isStored)) note('stored');
  if (distinct(requested, new Set(called.map(keyOf))).length > 0) note('notCalled');
  if (slot.adUnits.length > 1) note('twins');

  const nameOf = (answer: Fields): string | undefined =>
    answer.id('bidderCode') ?? answer.id('bidder') ?? answer.id('adapterCode');
  // The page lists a no-bid for a bidder that the server did not call, too.
  const invited = [
    ...called,
    ...slot.noBids.flatMap((noBid) => (calledFor(noBid, slot) ? [] : (nameOf(noBid) ?? []))),
  ];
  const bids: LoggedAuction['bids'] = [];
  const underFloor: LoggedAuction['bids'] = [];
  const checked: Checked[] = [];
  const withDeals = new Set<string>();

  for (const [index, bid] of [...slot.received, ...slot.rejected].entries()) {
    // Before version 7, a bid under the floor stayed in `bidsReceived` with this status.
    const isAccepted = index < slot.received.length && bid.values.status !== 'bidRejected';
    if (!isAccepted && !/floor/i.test(bid.string('rejectionReason') ?? 'floor')) {
      note('rejected');
      continue;
    }
    const bidder = calledFor(bid, slot) ?? nameOf(bid) ?? bid.missing('bidder', 'the id of a bidder');
    invited.push(bidder);
    if (bid.values.dealId) {
      withDeals.add(keyOf(bidder));
      place.run.report.note(place.line, DEAL_BID);
    } else if (Number(bid.values.responseTimestamp) > endedAt) {
      note('late');
    } else {
      const price = isAccepted
        ? amountIn(bid, 'cpm', bid.string('currency'), place)
        : netOfRejected(bid, place);
      if (price === 0) continue;
      (isAccepted ? bids : underFloor).push({ bidder, price });
      checked.push({ bid, bidder, accepted: isAccepted ? price : undefined });
      if (!isAccepted) note('underFloor');
    }
  }

  if (invited.length === 0) return note('nobody');
  // A bidder with only a deal's bid neither bid nor declined to.
  const open = distinct(invited).filter((bidder) => !withDeals.has(keyOf(bidder)));
  if (open.length + checked.length === 0) return undefined;
  const offers = offersOf(describing(slot));
  const segment = segmentOf(slot.code, offers, slot.page, segmentBy);
  const context = contextOf(slot, distinct(invited), features);
  return {
    segment,
    ...context,
    invited: open,
    bids,
    underFloor,
    floor: floorOf(slot, offers, checked, place),
  };
}

/** A bid's `cpm` is adjusted only once it has been accepted. */
function netOfRejected(bid: Fields, place: Place): number {
  const data = bid.object('floorData');
  return data?.has('cpmAfterAdjustments')
    ? amountIn(data, 'cpmAfterAdjustments', data.string('floorCurrency') ?? bid.string('currency'), place)
    : amountIn(bid, 'cpm', bid.string('currency'), place);
}

/** What tells the slot's media types and sizes: its ad units, or else its requests, or else an answer. */
function describing(slot: Slot): Fields[] {
  const requests = slot.requests.map(({ fields }) => fields);
  const described = [slot.adUnits, requests].map((list) => list.filter((unit) => unit.has('mediaTypes')));
  const others = [...requests, ...slot.noBids, ...slot.received, ...slot.rejected];
  return described.find((list) => list.length > 0) ?? others.slice(0, 1);
}
