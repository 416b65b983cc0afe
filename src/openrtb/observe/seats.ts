// Whose a bid is. A seat is the buyer for whom a bidder bids, and only by habit the bidder itself.
import { keyOf } from '../../market/ids.js';
import type { Addressees } from './addressees.js';
import type { OutcomeContext } from './context.js';
import type { Bid } from './response.js';

export interface SeatContext extends OutcomeContext {
  readonly aliases: ReadonlyMap<string, string>;
  /** Whether any imp of the request was addressed to the bidder of this key. */
  readonly isAddressed: (key: string) => boolean;
}

/** Finds the sender of each bid on one imp, or undefined where several of the `called` may have sent it. */
export function senderFinder(
  called: ReadonlyMap<string, string>,
  { bidders, areAll }: Addressees,
  { aliases, isAddressed }: SeatContext,
): (bid: Bid) => string | undefined {
  /** For each adapter that was called under aliases: its only one, or undefined. */
  const onlyAliasOf = new Map<string, string | undefined>();
  for (const [key, bidder] of aliases.size > 0 ? called : []) {
    const adapter = aliases.get(key);
    if (adapter !== undefined) onlyAliasOf.set(adapter, onlyAliasOf.has(adapter) ? undefined : bidder);
  }
  const [onlyBidder] = called.size === 1 && areAll && bidders.length > 0 ? called.values() : [];

  return ({ bidder, seat, adapter, holder }) => {
    if (bidder !== undefined) return bidder;
    const seatKey = keyOf(seat ?? '');
    if (adapter !== undefined) {
      const adapterKey = keyOf(adapter);
      // An alias's bids carry the code of its adapter, and are still its own.
      if (aliases.get(seatKey) === adapterKey && called.has(seatKey)) return seat;
      if (called.has(adapterKey)) return adapter;
      if (onlyAliasOf.has(adapterKey)) return onlyAliasOf.get(adapterKey);
    }
    if (called.has(seatKey) || isAddressed(seatKey) || aliases.has(seatKey)) return seat;
    const sender = onlyBidder ?? adapter;
    if (sender !== undefined) return sender;
    if (seat === undefined) holder.missing('seat', 'the id of the bidder, or else `responses`');
    return bidders.length === 0 ? seat : undefined;
  };
}
