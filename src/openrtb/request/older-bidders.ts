// Older Prebid requests name their bidders as keys of `imp.ext`, where any exchange may put objects of its own.
// So a key alone proves nothing, and each use of a request looks for its own evidence.
import { quote } from '../../errors.js';
import { keyOf } from '../../market/ids.js';
import { isId, isObject, type Fields } from './fields.js';

/** Keys of `imp.ext` that Prebid keeps for other uses. */
const RESERVED = new Set('ae all bidder context data general gpid igs prebid skadn tid'.split(' '));
/** How adapters name the account or the slot, which nearly all of them require. */
const PARAMETER = /placement|publisher|zone|^(pub|account|site|tag|slot|ad_?unit)_?id$/i;
const NAMED_KEYS = 5;

/** The keys that could be bidders. A bidder's parameters are an object. */
export function possibleBidders({ values }: Fields): string[] {
  return Object.keys(values).filter((key) => isObject(values[key]) && isId(key) && !RESERVED.has(keyOf(key)));
}

/**
 * Those of an imp's possible bidders that are known as bidders, or hold what looks like a bidder's parameters.
 * A bidder may need none, so beside other evidence an empty object counts too.
 */
export function likelyBidders(
  imp: Fields,
  keys: readonly string[],
  isKnown: (key: string) => boolean,
  isPrebid: boolean,
): string[] {
  const ext = imp.values.ext as Record<string, object>;
  const emptyCounts = isPrebid || keys.some(isKnown);
  return keys.filter((key) => {
    const names = Object.keys(ext[key]);
    return isKnown(key) || (names.length === 0 ? emptyCounts : names.some((name) => PARAMETER.test(name)));
  });
}

/** `imp[0].ext has "a", "b"`, to start a message. */
export function describeKeys(imp: Fields, keys: readonly string[]): string {
  const more = keys.length > NAMED_KEYS ? ' and more' : '';
  return `${imp.pathOf('ext')} has ${keys.slice(0, NAMED_KEYS).map(quote).join(', ')}${more}`;
}
