// To whom each imp was addressed, from the selection, the request and the responses.
import { quote } from '../../errors.js';
import { distinct, keyOf } from '../../market/ids.js';
import { MAX_BIDDERS } from '../../market/limits.js';
import type { Fields } from '../request/fields.js';
import { describeKeys, holdsParameters, likelyBidders } from '../request/older-bidders.js';
import { aliasesOf, isStored } from '../request/prebid.js';
import type { Imp } from '../request/request.js';
import { AMBIGUOUS } from '../warnings.js';
import type { OutcomeContext } from './context.js';
import type { Replies, Responses } from './response.js';
import type { ServerCalls } from './server-calls.js';

/** Imps times bidders: a small body could otherwise stand for millions of calls. */
const MAX_IMPLIED_CALLS = 100_000;

export interface Addressees {
  readonly bidders: string[];
  /** False where a stored request may have added others. */
  readonly areAll: boolean;
  /** Whether they are keys of `imp.ext`, as in an older Prebid request. */
  readonly areExtKeys: boolean;
}

/** What the outcome as a whole says of the keys of `imp.ext`. */
interface Evidence {
  readonly known: ReadonlySet<string>;
  readonly isPrebid: boolean;
  readonly areCallsListed: boolean;
}

/** One for each imp. Some may not have been called: see `server-calls.ts`. */
export function addresseesOf(
  selection: ReadonlyMap<string, Fields>,
  { replies, paired }: Responses,
  { listed }: ServerCalls,
  context: OutcomeContext,
): Addressees[] {
  const { request, isServerLog, warnings } = context;
  const called = paired ?? [...(listed?.values() ?? [])];
  const known = new Set([...called.map(keyOf), ...aliasesOf(request.fields).keys()]);
  const isPrebid = request.isPrebid || isServerLog || listed !== undefined;
  const evidence = { known, isPrebid, areCallsListed: (paired ?? listed) !== undefined };

  const named = request.imps.map((imp) => {
    const selected = selection.get(imp.id)?.ids('bidders', MAX_BIDDERS);
    const isOlder = !selected && imp.extKeys.length > 0 && (isPrebid || !paired);
    if (!isOlder) return { bidders: selected ?? imp.bidders, areExtKeys: false };
    const bidders = olderBidders(imp, replies.get(imp.id) as Replies, evidence, context);
    return { bidders, areExtKeys: bidders.length > 0 };
  });
  const namedKeys = keysOf(called.length > 0 ? named : []);
  const unnamed = called.filter((bidder) => !namedKeys.has(keyOf(bidder)));

  const absent = paired
    ? distinct(
        named.flatMap(({ bidders }) => bidders),
        new Set(paired.map(keyOf)),
      )
    : [];
  for (const bidder of absent) {
    const fix = 'Give it a response of null, or if it was not called, leave it out of `selection`';
    warnings.add(
      'missing_response',
      `${quote(bidder)} is not in \`responses\`, and counts as a no-bid. ${fix}`,
    );
  }

  let implied = 0;
  return request.imps.map(({ fields }, index) => {
    const { bidders, areExtKeys } = named[index];
    const mayHaveOthers = !isServerLog && !paired && (isStored(fields) || isStored(request.fields));
    // A bidder that was called for the request, and that no imp names, belongs to those that may have it.
    const belongs = mayHaveOthers || paired || request.imps.length === 1;
    const others = bidders.length === 0 ? called : belongs ? unnamed : [];
    implied += others.length;
    if (implied > MAX_IMPLIED_CALLS) {
      const found = `${request.imps.length} imps for ${called.length} bidders`;
      throw request.fields.error('imp', `at most ${MAX_IMPLIED_CALLS} calls that no imp names`, found);
    }
    if (others.length > 0 && !paired && request.imps.length > 1) {
      const cause = 'the response says who was called for the request, but not for which imp';
      warnings.add('assumed_invited', `${fields.path} counts as sent to ${others.length} more: ${cause}`);
    }
    const areAll = !mayHaveOthers || listed !== undefined;
    return { bidders: distinct(bidders.concat(others)), areAll, areExtKeys };
  });
}

export function keysOf(imps: readonly Pick<Addressees, 'bidders'>[]): Set<string> {
  const keys = new Set<string>();
  for (const { bidders } of imps) for (const bidder of bidders) keys.add(keyOf(bidder));
  return keys;
}

function olderBidders(
  { fields, extKeys }: Imp,
  { bids, nonBids }: Replies,
  { known, isPrebid, areCallsListed }: Evidence,
  { warnings }: OutcomeContext,
): string[] {
  const keys = new Set(extKeys.map(keyOf));
  const senders = bids.map(({ seat, adapter }) => [seat ?? [], adapter ?? []].flat().map(keyOf));
  const answered = new Set([...senders.flat(), ...nonBids.map(({ seat }) => keyOf(seat))]);
  const withParameters = extKeys.filter((key) => holdsParameters(fields, key)).map(keyOf);
  // A lone key is too little: it would be credited with the bids of every seat.
  const isProven = isPrebid || (withParameters.length > 1 && withParameters.some((key) => answered.has(key)));
  // Short of that, a bid from elsewhere shows that these keys are not the request's bidders.
  if (!isProven && senders.some((names) => names.length > 0 && !names.some((key) => keys.has(key))))
    return [];

  const isKnown = (key: string): boolean => known.has(keyOf(key)) || answered.has(keyOf(key));
  const bidders = likelyBidders(fields, extKeys, isKnown, isPrebid);
  const taken = new Set(bidders);
  const warn = (unsure: string[], verdict: string): void => {
    if (unsure.length === 0) return;
    warnings.add(AMBIGUOUS, `${describeKeys(fields, unsure)}, ${verdict}. To be sure, send \`selection\``);
  };
  if (!isPrebid)
    warn(
      bidders.filter((key) => !isKnown(key)),
      'taken for Prebid bidders',
    );
  if (!areCallsListed)
    warn(
      extKeys.filter((key) => !taken.has(key)),
      'not taken for bidders',
    );
  return bidders;
}
