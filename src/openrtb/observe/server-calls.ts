// Whom Prebid Server really called. A bidder stays in the request even where something stopped its call.
import { keyOf } from '../../market/ids.js';
import { isId, isObject, type Fields } from '../request/fields.js';
import { valueAt } from '../request/prebid.js';
import type { OutcomeContext } from './context.js';

/** All by the bidder's key, for the request as a whole. */
export interface ServerCalls {
  /** The bidders that passed the privacy rules, where the response lists them. */
  readonly listed: ReadonlyMap<string, string> | undefined;
  /** Those whose call was stopped later. */
  readonly stopped: ReadonlySet<string>;
  readonly timedOut: ReadonlySet<string>;
}

// Codes in `ext.errors` and `ext.warnings`. Java shares the first, and does not use the others.
const TIMEOUT = 1;
const MODULE_REJECTION = 11;
const NO_TIME_LEFT = 12;
const THROTTLED = 16;

export function readServerCalls(response: Fields | undefined, { request }: OutcomeContext): ServerCalls {
  const ext = response?.values.ext;
  const stopped = new Set<string>();
  const timedOut = new Set<string>();
  for (const byBidder of [valueAt(ext, 'errors'), valueAt(ext, 'warnings')]) {
    for (const [bidder, messages] of Object.entries(isObject(byBidder) ? byBidder : {})) {
      for (const message of Array.isArray(messages) ? messages : []) {
        if (valueAt(message, 'code') === TIMEOUT) timedOut.add(keyOf(bidder));
        else if (stopsCall(message)) stopped.add(keyOf(bidder));
      }
    }
  }

  const times = valueAt(ext, 'responsetimemillis');
  if (!isObject(times)) return { listed: undefined, stopped, timedOut };
  // Java times its call of Prebid Cache among the bidders'.
  const namesCache = request.imps.some(({ bidders }) => bidders.includes('cache'));
  const names = Object.keys(times).filter((name) => isId(name) && (name !== 'cache' || namesCache));
  return { listed: new Map(names.map((name) => [keyOf(name), name])), stopped, timedOut };
}

/** Whether this error or warning for a bidder says that its call did not go out. */
export function stopsCall(message: unknown): boolean {
  const [code, text] = [valueAt(message, 'code'), valueAt(message, 'message')];
  // A module may also reject what a bidder answered, and its message then names that stage.
  if (code === MODULE_REJECTION) return !(typeof text === 'string' && text.includes('bidder_response'));
  return code === NO_TIME_LEFT || code === THROTTLED;
}

export function wasCalled(key: string, { listed, stopped }: ServerCalls): boolean {
  return (listed?.has(key) ?? true) && !stopped.has(key);
}

/**
 * Whether Prebid Server answered without calling anyone. From a bidder `nbr` is a no-bid, but Prebid Server
 * sends it without response times only for a request that a module rejected, or whose bidders were all blocked.
 */
export function calledNobody(response: Fields | undefined, calls: ServerCalls, isPrebid: boolean): boolean {
  if (!response || response.objects('seatbid').some((seat) => seat.objects('bid').length > 0)) return false;
  return calls.listed ? calls.listed.size === 0 : isPrebid && response.has('nbr');
}
