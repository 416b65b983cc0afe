// Who was invited to one imp's open auction, and what came back.
import { quote } from '../../errors.js';
import { keyOf } from '../../market/ids.js';
import type { Addressees } from './addressees.js';
import type { Bid, Replies } from './response.js';
import { senderFinder, type SeatContext } from './seats.js';
import { wasCalled, type ServerCalls } from './server-calls.js';

/** An open bid, with its bidder where that is known. */
export interface OpenBid extends Bid {
  readonly price: number;
}

export interface Tally {
  readonly invited: string[];
  readonly bids: OpenBid[];
  readonly timedOut: string[];
}

export interface TallyContext extends SeatContext {
  readonly calls: ServerCalls;
}

export function tally(addressees: Addressees, replies: Replies, context: TallyContext): Tally {
  const { calls, warnings } = context;
  const addressed = new Map<string, string>();
  const called = new Map<string, string>();
  for (const bidder of addressees.bidders) {
    const key = keyOf(bidder);
    addressed.set(key, bidder);
    if (wasCalled(key, calls)) called.set(key, bidder);
  }
  const late = new Set<string>();
  const declined = new Set<string>();
  for (const { seat, outcome } of replies.nonBids) {
    const key = keyOf(seat);
    // A rejected bid is listed under its seat, which need not be a bidder.
    if (outcome === 'not-invited' || (outcome === 'rejected' && addressed.size > 0)) continue;
    if (!addressed.has(key)) called.set(key, seat);
    (outcome === 'timed-out' ? late : declined).add(key);
  }
  for (const { seat, outcome } of replies.nonBids) if (outcome === 'not-invited') called.delete(keyOf(seat));

  const senderOf = senderFinder(called, addressees, context);
  /** Those whose bid shows a call that nothing else does. */
  const others = new Map<string, string>();
  const bids: OpenBid[] = [];
  const open = new Set<string>();
  const inDeal = new Set<string>();
  let hasUnclaimed = false;
  for (const bid of replies.bids) {
    const sender = senderOf(bid);
    const key = sender === undefined ? undefined : keyOf(sender);
    const bidder =
      key === undefined ? undefined : (called.get(key) ?? others.get(key) ?? addressed.get(key) ?? sender);
    if (key !== undefined && bidder !== undefined) {
      if (addressed.size > 0 && !addressed.has(key) && !called.has(key) && !others.has(key)) {
        warnings.add('unknown_seat', `${bid.fields.path} counts for ${quote(bidder)}, which was not invited`);
      }
      if (!called.has(key)) others.set(key, bidder);
      (bid.price === undefined ? inDeal : open).add(key);
    } else if (bid.price !== 0 && !bid.isRejected) {
      hasUnclaimed = true;
      warnings.add(
        'unknown_seat',
        `${bid.fields.path} was left out, and so were the bidders that may have sent it: the seat ${quote(bid.seat)} is no bidder. Pair each bidder with its response in \`responses\`.`,
      );
    }
    if (bid.price === undefined) {
      warnings.add('deal_bid', `${bid.fields.path} was left out: a deal's price is no open bid`);
    } else if (bid.price > 0) bids.push({ ...bid, bidder, price: bid.price });
  }

  const priced = new Set(bids.flatMap(({ bidder }) => (bidder === undefined ? [] : keyOf(bidder))));
  const result: Tally = { invited: [], bids, timedOut: [] };
  for (const [key, bidder] of others) called.set(key, bidder);
  for (const [key, bidder] of called) {
    const isLate = late.has(key) || calls.timedOut.has(key);
    const mayHaveBid = inDeal.has(key) || (hasUnclaimed && !isLate && !declined.has(key));
    if (mayHaveBid && !open.has(key)) continue;
    result.invited.push(bidder);
    if (isLate && !priced.has(key)) result.timedOut.push(bidder);
  }
  return result;
}
