import { isObject } from '../../openrtb/request/fields.js';
import type { LogOptions } from '../options.js';
import { plainName } from '../rows/header/names.js';
import { candidates } from '../rows/header/roles.js';
import { remembering } from '../values/remembering.js';
import { pathOf } from './fields.js';

/** The roles that decide how a record is taken apart, as bits. */
export const ROLE = {
  auction: 1,
  bidder: 2,
  price: 4,
  floor: 8,
  currency: 16,
  time: 32,
  adUnit: 64,
} as const;
export const BID = ROLE.bidder | ROLE.price;

/** What a list, or a map, holds by its name. Those of `bidders` may be named by a bare `id` or `name`. */
export type ListKind = 'bids' | 'bidders' | 'no-bids' | 'imps';

const LIST_NAMES: [ListKind, RegExp][] = [
  [
    'bids',
    /^(?:(?:all|valid|received|bid|bidder|dsp|seat|partner)?(?:bids?|responses|replies|answers|offers|results|prices|cpms)(?:list|received|by(?:bidder|dsp|seat))?|bidlandscape)$/,
  ],
  ['bidders', /^(?:bidders|dsps|seats|buyers|partners|demandpartners|participants|adapters)$/],
  [
    'no-bids',
    /^(?:nobids?|nonbids?|timeouts?|timedout|invited|asked|called|requested)(?:bidders|dsps)?$|^(?:bidders|dsps)(?:invited|asked|called|requested)$/,
  ],
  ['imps', /^(?:imps?|impressions|adunits|(?:ad)?slots|placements)$/],
];
const MAX_NAMES = 20_000;
const MAX_DEPTH = 8;

/** Answers for one field at a time what `findColumns` does for a header, and remembers the answers. */
export class FieldRoles {
  readonly of: (name: string) => number;
  readonly kindOf = remembering(MAX_NAMES, (field): ListKind | undefined => {
    const plain = plainName(field);
    return LIST_NAMES.find(([, pattern]) => pattern.test(plain))?.[0];
  });

  constructor(options: LogOptions) {
    this.of = remembering(MAX_NAMES, (name) => {
      let roles = 0;
      for (const [role, bit] of Object.entries(ROLE) as [keyof typeof ROLE, number][]) {
        if (candidates([name], role, options).length > 0) roles |= bit;
      }
      return roles;
    });
  }

  ofAll(names: readonly string[]): number {
    let roles = 0;
    for (const name of names) roles |= this.of(name);
    return roles;
  }

  /** Which of the `wanted` roles are found at any depth in a value. `prefix` is its path, with a dot. */
  within(value: unknown, prefix: string, wanted: number, depth = MAX_DEPTH): number {
    let roles = 0;
    if (depth === 0) return roles;
    if (Array.isArray(value)) {
      for (const item of value) if ((roles |= this.within(item, prefix, wanted, depth - 1)) === wanted) break;
    } else if (isObject(value)) {
      for (const [field, inner] of Object.entries(value)) {
        const name = pathOf(prefix, field);
        const isLeaf = typeof inner !== 'object' || inner === null;
        roles |= isLeaf ? this.of(name) & wanted : this.within(inner, `${name}.`, wanted, depth - 1);
        if (roles === wanted) break;
      }
    }
    return roles;
  }
}
