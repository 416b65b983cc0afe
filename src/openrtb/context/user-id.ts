// Which bidders have an id of their own for the user. An id is only tested for being there.
// A bare `user.buyeruid` does not say whose it is, and leave to see `eids` does not say that a bidder can match them.
import { distinct, keyOf } from '../../market/ids.js';
import { MAX_BIDDERS } from '../../market/limits.js';
import { isId, isObject, type Fields } from '../request/fields.js';
import { aliasesOf, prebidOf, valueAt } from '../request/prebid.js';
import { listIn, objectIn, textIn } from './loose.js';

/** `synced` are those that the caller knows of. Undefined where neither it nor the request can tell. */
export function biddersWithUserId(request: Fields, synced?: readonly string[]): string[] | undefined {
  const lists = [inBuyerUids(request), inBidderConfig(request), synced && withAliases(synced, request)];
  if (lists.every((list) => list === undefined)) return undefined;
  return distinct(lists.flat().filter(isId)).slice(0, MAX_BIDDERS);
}

/** Prebid Server looks these up by the name under which it calls a bidder, so an alias needs its own. */
function inBuyerUids({ values: { user } }: Fields): string[] | undefined {
  const ids = valueAt(objectIn(user).ext, 'prebid', 'buyeruids');
  return isObject(ids) ? Object.keys(ids).filter((bidder) => textIn(ids[bidder]) !== '') : undefined;
}

/** What Prebid merges into the requests of some bidders only. */
function inBidderConfig(request: Fields): unknown[] | undefined {
  const bidders = listIn(prebidOf(request)?.bidderconfig).flatMap((entry) =>
    textIn(valueAt(entry, 'config', 'ortb2', 'user', 'buyeruid')) ? listIn(valueAt(entry, 'bidders')) : [],
  );
  const named = bidders.filter((bidder) => bidder !== '*');
  return named.length > 0 ? named : undefined;
}

/** An alias shares the cookie sync of its adapter. */
function withAliases(synced: readonly string[], request: Fields): string[] {
  const keys = new Set(synced.map(keyOf));
  const aliases = [...aliasesOf(request)].filter(([, adapter]) => keys.has(adapter));
  return [...synced, ...aliases.map(([alias]) => alias)];
}
