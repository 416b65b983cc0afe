import type { PersonalOffer, PriceTerms } from '../../auctions/auction.js';
import { traitsOf } from '../../auctions/catalog.js';
import { BidsieveError, invalid, quote } from '../../errors.js';
import { keyOf } from '../../market/ids.js';
import type { Offer, SelectionRequest } from '../schema.js';

const requestError = (field: string, found: string, expected: string): BidsieveError =>
  invalid('invalid_request', field, found, expected);

/** The checks between fields, which need no market. The schema has checked each field on its own. */
export function checkRequest(request: SelectionRequest): void {
  const { auction, capacity, costs, floor, required, reserve } = request;
  if (reserve !== undefined && floor !== undefined) {
    throw requestError('reserve', 'it beside floor', 'only one: reserve to fix the price, floor to bound it');
  }
  if (reserve !== undefined && !traitsOf(auction).takesReserve) {
    throw requestError(
      'reserve',
      `it with auction ${quote(auction)}`,
      'floor, as each bidder has its own price',
    );
  }
  if (required && capacity !== undefined && required.length > capacity) {
    const count = new Set(required.map(keyOf)).size;
    if (count > capacity) throw requestError('required', `${count} ids`, `at most capacity, ${capacity}`);
  }
  if (costs) checkCosts(costs);
}

function checkCosts(costs: Record<string, number>): void {
  const ids = Object.keys(costs);
  if (ids.every((id) => id === keyOf(id))) return;
  const spellings = new Map<string, string>();
  for (const id of ids) {
    const twin = spellings.get(keyOf(id)) ?? id;
    if (costs[twin] !== costs[id]) {
      throw requestError(
        'costs',
        `both ${quote(twin)} and ${quote(id)}`,
        'one cost, as letter case and Unicode spelling are ignored',
      );
    }
    spellings.set(keyOf(id), id);
  }
}

export function termsOf({ floor, reserve, rules }: SelectionRequest): PriceTerms {
  return { floor: floor ?? 0, reserve, rules: rules === true };
}

/** The offers, with each bidder's id in place of its position in `ids`. */
export function namedOffers(offers: readonly PersonalOffer[], ids: readonly string[]): Offer[] {
  return offers.map(({ place, price, virtualValues }) =>
    virtualValues ? { bidder: ids[place], price, virtualValues } : { bidder: ids[place], price },
  );
}
