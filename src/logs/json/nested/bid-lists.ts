import { quote } from '../../../errors.js';
import { isObject } from '../../../openrtb/request/fields.js';
import { NO_COLUMN } from '../../options.js';
import type { FileRun } from '../../run.js';
import { BID, ROLE, type FieldRoles } from '../field-roles.js';
import type { Branch } from '../fields.js';

const isNested = (value: unknown): boolean => typeof value === 'object' && value !== null;

/** Picks the lists and maps of an object whose items are rows. `outer` has the roles of the fields around them. */
export function bidListsOf(
  branches: readonly Branch[],
  maps: readonly Branch[],
  outer: number,
  roles: FieldRoles,
  { options, report }: FileRun,
  line: number,
): Branch[] {
  const kindOf = ({ field }: Branch): string | undefined => roles.kindOf(field);
  const holds = ({ name, value }: Branch, wanted = BID): number => roles.within(value, `${name}.`, wanted);
  const lists = branches.filter(
    ({ value }) => Array.isArray(value) && (value.length === 0 || value.some(isObject)),
  );

  if (outer & ROLE.bidder) {
    // The object is one bidder's. Beside a whole bid of its own, only a list of whole bids says more.
    const needed = outer & ROLE.price ? BID : ROLE.price;
    const mayBeAny = needed === ROLE.price && options.priceColumn !== undefined;
    return lists.filter((list) => {
      const isUsual = kindOf(list) === 'bids' || kindOf(list) === 'bidders';
      if (needed === ROLE.price && isUsual) return true;
      return (isUsual || mayBeAny) && holds(list, needed) === needed;
    });
  }

  const isInMap = ({ name }: Branch): boolean => isWithin(maps, name);
  const all = [...lists, ...maps].filter((branch) => kindOf(branch) !== 'no-bids' && !isInMap(branch));
  const usual = all.filter((branch) => kindOf(branch) === 'bids' || kindOf(branch) === 'bidders');
  const others = all.filter((branch) => !usual.includes(branch));
  const withBidders = others.filter((branch) => holds(branch, ROLE.bidder));

  // The best evidence first: a usual name and a bidder, any name and a whole bid, and then a name alone.
  const chosen = firstOf(
    () => usual.filter((branch) => holds(branch, ROLE.bidder)),
    () => withBidders.filter((branch) => kindOf(branch) === 'imps' || holds(branch) === BID).slice(0, 1),
    () => usual,
    () => withBidders.slice(0, 1),
    () => others.filter((branch) => kindOf(branch) === 'imps').slice(0, 1),
  );
  for (const branch of all) {
    if (chosen.includes(branch) || !holds(branch, ROLE.bidder | ROLE.floor)) continue;
    report.guess(line, `the list ${quote(branch.name)} has bidders or floors, and is not read`);
  }

  // Beside the bids, a list of those who were invited or did not answer makes the no-bids.
  const named = branches.filter(
    (branch) =>
      Array.isArray(branch.value) &&
      !isInMap(branch) &&
      (kindOf(branch) === 'no-bids' || (kindOf(branch) === 'bidders' && !lists.includes(branch))),
  );
  return [...chosen, ...named];
}

/** Whether a field is one of these branches, or lies in one. */
export function isAmong(branches: readonly Branch[], field: string): boolean {
  return isWithin(branches, field) || branches.some(({ name }) => name === field);
}

function isWithin(branches: readonly Branch[], field: string): boolean {
  return branches.some(({ name }) => field[name.length] === '.' && field.startsWith(name));
}

/** In a wide table, the flag has said what such keys are. */
export function mapsOf(branches: readonly Branch[], roles: FieldRoles, { options }: FileRun): Branch[] {
  const isWide = options.bidderColumns !== undefined && options.bidderColumns !== NO_COLUMN;
  return isWide ? [] : branches.filter((branch) => isMap(branch, roles));
}

/** Whether an object's keys are names of bidders or of ad units, and not fields. */
function isMap({ name, field, value }: Branch, roles: FieldRoles): boolean {
  const kind = Array.isArray(value) ? undefined : roles.kindOf(field);
  if (kind === undefined || kind === 'no-bids' || !/s$|list$|by/i.test(field)) return false;
  const entries = Object.entries(value).filter(([, item]) => item !== null);
  const nested = entries.filter(([, item]) => isNested(item)).length;
  if (nested > 0 || kind === 'imps') return nested === entries.length;
  return Object.keys(value).every((key) => roles.of(`${name}.${key}`) === 0);
}

function firstOf(...choices: (() => Branch[])[]): Branch[] {
  for (const choose of choices) {
    const chosen = choose();
    if (chosen.length > 0) return chosen;
  }
  return [];
}
