// Older Prebid requests name their bidders as keys of `imp.ext`, where any exchange may put objects of its own.
// So a key alone proves nothing, and each use of a request looks for its own evidence.
import { quote } from '../../errors.js';
import { keyOf } from '../../market/ids.js';
import { isId, isObject, type Fields } from './fields.js';

/** Keys of `imp.ext` that Prebid keeps for other uses. */
const RESERVED = new Set('ae all bidder context data general gpid igs prebid skadn tid'.split(' '));
/** How adapters name the account or the slot, which nearly all of them require. */
const PARAMETER =
  /placement|publisher|(?<!time_?)zone|^(pub|account|site|tag|slot|ad_?unit|network)_?id$|^(delDomain|inventoryCode|pkey)$/i;
/** How the remaining adapters do, and many an exchange's own objects too. */
const IDENTIFIER = /(^[a-z]{0,2}|_)id$|[a-z](Id|ID)$|^(key|token|unit)$/;
const NAMED_KEYS = 5;

/** The keys that could be bidders. A bidder's parameters are an object. */
export function possibleBidders({ values }: Fields): string[] {
  return Object.keys(values).filter((key) => isObject(values[key]) && isId(key) && !RESERVED.has(keyOf(key)));
}

const fieldsUnder = (imp: Fields, key: string): string[] =>
  Object.keys((imp.values.ext as Record<string, object>)[key]);

/** Whether this key of `imp.ext` holds what looks like a bidder's parameters. */
export function holdsParameters(imp: Fields, key: string): boolean {
  return fieldsUnder(imp, key).some((name) => PARAMETER.test(name));
}

/**
 * Those of an imp's possible bidders that are known as bidders, or hold parameters.
 * Beside other evidence any id will do, and so will an empty object, since a bidder may need no parameters.
 */
export function likelyBidders(
  imp: Fields,
  keys: readonly string[],
  isKnown: (key: string) => boolean,
  isPrebid: boolean,
): string[] {
  const isEvident = (key: string): boolean => isKnown(key) || holdsParameters(imp, key);
  const emptyCounts = isPrebid || keys.some(isKnown);
  const idCounts = keys.some(isEvident);
  return keys.filter((key) => {
    if (isEvident(key)) return true;
    const names = fieldsUnder(imp, key);
    return names.length === 0 ? emptyCounts : idCounts && names.some((name) => IDENTIFIER.test(name));
  });
}

/** `imp[0].ext has "a", "b"`, to start a message. */
export function describeKeys(imp: Fields, keys: readonly string[]): string {
  const more = keys.length > NAMED_KEYS ? ' and more' : '';
  return `${imp.pathOf('ext')} has ${keys.slice(0, NAMED_KEYS).map(quote).join(', ')}${more}`;
}
