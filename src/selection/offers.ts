import type { PersonalOffer } from '../auctions/auction.js';
import type { Offer } from './schema.js';

/** Offers under the ids of the list that was settled. */
export function namedOffers(offers: readonly PersonalOffer[], ids: readonly string[]): Offer[] {
  return offers.map(({ place, price, virtualValues }) =>
    virtualValues ? { bidder: ids[place], price, virtualValues } : { bidder: ids[place], price },
  );
}
