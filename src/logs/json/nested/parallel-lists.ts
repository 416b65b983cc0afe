import { BidsieveError, quote } from '../../../errors.js';
import { ROLE, type FieldRoles } from '../field-roles.js';
import type { Branch } from '../fields.js';

/** Lists that go together item by item, and the one list of bids that they make. */
export interface ParallelLists {
  readonly sources: readonly Branch[];
  readonly bids: Branch;
}

/** Finds a list of bidders beside a list of prices, as `array_agg` and ClickHouse's nested columns give them. */
export function parallelListsOf(branches: readonly Branch[], roles: FieldRoles): ParallelLists | undefined {
  const isPlain = (item: unknown): boolean => typeof item !== 'object' || item === null;
  const lists = branches.filter(
    ({ value }) => Array.isArray(value) && value.length > 0 && value.every(isPlain),
  );
  if (lists.length < 2) return undefined;
  const find = (role: number, kind: string): Branch | undefined =>
    lists.find(({ name }) => roles.of(name) & role) ??
    lists.find(({ field }) => roles.kindOf(field) === kind);
  const [bidders, prices] = [find(ROLE.bidder, 'bidders'), find(ROLE.price, 'bids')];
  if (!bidders || !prices) return undefined;
  const itemsOf = ({ value }: Branch): unknown[] => value as unknown[];
  if (itemsOf(bidders).length !== itemsOf(prices).length) {
    throw new BidsieveError(
      'invalid_field',
      `${quote(bidders.name)} and ${quote(prices.name)} differ in length`,
    );
  }

  // Statuses, deals and currencies may have such a list too, under the plural of their name.
  const sources = lists.filter(
    (list) => itemsOf(list).length === itemsOf(bidders).length && !roles.kindOf(list.field),
  );
  const nameOf = (list: Branch): string => {
    if (roles.of(list.name) !== 0) return list.field;
    if (list === bidders || list === prices) return list === bidders ? 'bidder' : 'price';
    return list.field.replace(/ies$/, 'y').replace(/(?<=us)es$|(?<!u)s$/, '');
  };
  const all = [...new Set([bidders, prices, ...sources])];
  const names = all.map(nameOf);
  const value = itemsOf(bidders).map((_, i) =>
    Object.fromEntries(all.map((list, k) => [names[k], itemsOf(list)[i]])),
  );
  return { sources: all, bids: { name: prices.name, field: 'bids', value } };
}
