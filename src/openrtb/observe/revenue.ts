import { keyOf } from '../../market/ids.js';
import { MAX_AMOUNT } from '../../market/limits.js';
import { tidy } from '../currency.js';
import type { Pod } from '../request/durations.js';
import type { AuctionType } from '../request/request.js';

/** An open bid that could sell. */
export interface Offer {
  readonly bidder: string | undefined;
  readonly price: number;
  /** The least that it pays under second price. */
  readonly floor: number;
  readonly seconds: number | undefined;
}

/** What the offers for one imp pay. */
export function revenueOf(offers: readonly Offer[], auction: AuctionType, pod: Pod | undefined): number {
  const byPrice = offers.toSorted((a, b) => b.price - a.price);
  if (byPrice.length === 0) return 0;
  if (!pod) {
    // A bidder does not set its own price.
    const [winner] = byPrice;
    const key = winner.bidder && keyOf(winner.bidder);
    const rival = byPrice.find((offer) => offer !== winner && (!offer.bidder || keyOf(offer.bidder) !== key));
    return payment(winner, rival, auction);
  }

  // The report does not say how the seller filled the pod. These are the two usual orders.
  const lengthOf = ({ seconds }: Offer): number => seconds ?? pod.shortest;
  const byRate = byPrice.toSorted((a, b) => b.price / lengthOf(b) - a.price / lengthOf(a));
  const totals = [byPrice, byRate].map((order) => {
    const winners = new Set<Offer>();
    let left = pod.seconds;
    for (const offer of order) {
      if (winners.size === pod.slots || lengthOf(offer) > left) continue;
      winners.add(offer);
      left -= lengthOf(offer);
    }
    const rival = byPrice.find((offer) => !winners.has(offer) && lengthOf(offer) <= pod.seconds);
    return [...winners].reduce((total, winner) => total + payment(winner, rival, auction), 0);
  });
  return Math.min(tidy(Math.max(...totals)), MAX_AMOUNT);
}

function payment({ price, floor }: Offer, rival: Offer | undefined, auction: AuctionType): number {
  return auction === 'first-price' ? price : Math.min(price, Math.max(rival?.price ?? 0, floor));
}
