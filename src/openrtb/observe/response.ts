import { BidsieveError, quote } from '../../errors.js';
import { MAX_BIDDERS } from '../../market/limits.js';
import { OPENRTB_CURRENCY } from '../currency.js';
import { AN_ID, Fields, isId, isObject } from '../request/fields.js';
import { prebidOf, valueAt } from '../request/prebid.js';
import type { OutcomeContext } from './context.js';

export interface Bid {
  readonly fields: Fields;
  /** The `seatbid` or `seatnonbid` entry that holds it. */
  readonly holder: Fields;
  /** Who sent it, where `responses` says so. */
  readonly bidder: string | undefined;
  readonly seat: string | undefined;
  /** The Prebid adapter that made it. */
  readonly adapter: string | undefined;
  /** In the service's currency. Undefined for a deal's bid, whose price was agreed beforehand. */
  readonly price: number | undefined;
  /** Whether Prebid Server turned it away for its floor. */
  readonly isRejected: boolean;
}

export interface NonBid {
  readonly seat: string;
  readonly outcome: 'no-bid' | 'timed-out' | 'not-invited' | 'rejected';
}

/** All that the responses say about one imp. */
export interface Replies {
  readonly bids: Bid[];
  readonly nonBids: NonBid[];
}

export interface Responses {
  /** By the imp's id. */
  readonly replies: ReadonlyMap<string, Replies>;
  /** The one response for all bidders, unless it is null or `responses` was sent. */
  readonly merged: Fields | undefined;
  /** The bidders of `responses`, if that was sent. */
  readonly paired: readonly string[] | undefined;
}

const NO_CONTENT = 204;
const TIMED_OUT = 101;
const UNDER_FLOOR = 301;
const PAIR_FIELDS = ['bidder', 'response'];

/** An error or a rejected bid earns what a no-bid earns. Only the 200s say that the bidder was never invited. */
export function outcomeOf(statusCode: number): NonBid['outcome'] {
  if (statusCode >= 200 && statusCode < 300) return 'not-invited';
  if (statusCode >= 300 && statusCode < 400) return 'rejected';
  return statusCode === TIMED_OUT ? 'timed-out' : 'no-bid';
}

/** Reads `response` or `responses` of a reported outcome. */
export function readResponses(body: Fields, context: OutcomeContext): Responses {
  const replies = new Map<string, Replies>(
    context.request.imps.map(({ id }) => [id, { bids: [], nonBids: [] }]),
  );
  if (!body.has('responses')) {
    const merged = responseIn(body);
    if (merged) {
      addBids(merged, undefined, replies, context);
      addNonBids(merged, replies, context);
    }
    return { replies, merged, paired: undefined };
  }

  if (body.has('response')) throw body.error('response', 'nothing beside `responses`');
  const paired = body.objects('responses', MAX_BIDDERS).map((pair) => {
    const unknown = Object.keys(pair.values).find((name) => !PAIR_FIELDS.includes(name));
    if (unknown !== undefined) throw pair.errorInKeys(`the field ${quote(unknown)}`, 'bidder and response');
    const bidder = pair.id('bidder') ?? pair.missing('bidder', AN_ID);
    const response = responseIn(pair);
    if (response) addBids(response, bidder, replies, context);
    return bidder;
  });
  return { replies, merged: undefined, paired };
}

function responseIn(holder: Fields): Fields | undefined {
  const { response } = holder.values;
  // A misspelt `response` must not be learned as a no-bid.
  if (response === undefined) {
    const expected = 'the bid response, or null for no bid';
    throw new BidsieveError('missing_field', holder.error('response', expected).message);
  }
  if (Array.isArray(response)) {
    throw holder.error('response', 'an object. For several, send `responses`: [{ bidder, response }]');
  }
  return response === NO_CONTENT ? undefined : holder.object('response');
}

function addBids(
  response: Fields,
  bidder: string | undefined,
  replies: ReadonlyMap<string, Replies>,
  context: OutcomeContext,
): void {
  const { request, warnings } = context;
  const id = response.string('id') ?? request.id;
  if (id !== request.id) {
    const found = `${response.pathOf('id')} is ${quote(id)}`;
    warnings.add('other_id', `${found}, but request.id is ${quote(request.id)}`);
  }
  for (const holder of response.objects('seatbid')) {
    for (const fields of holder.objects('bid')) {
      const amount = fields.amount('price') ?? fields.missing('price', 'a number');
      const isOpen = fields.string('dealid') === undefined;
      const price = isOpen ? convert(amount, response, OPENRTB_CURRENCY, context) : undefined;
      const seat = bidder === undefined ? holder.id('seat') : undefined;
      const code = valueAt(prebidOf(fields), 'meta', 'adaptercode');
      const adapter = isId(code) ? code : undefined;
      const bid = { fields, holder, bidder, seat, adapter, price, isRejected: false };
      repliesTo(fields, replies, context)?.bids.push(bid);
    }
  }
}

/** Prebid Server for Go writes these under `ext.prebid`, and for Java under `ext`. */
function addNonBids(response: Fields, replies: ReadonlyMap<string, Replies>, context: OutcomeContext): void {
  const ext = response.object('ext');
  for (const holder of [ext, ext?.object('prebid')].flatMap((part) => part?.objects('seatnonbid') ?? [])) {
    const seat = holder.id('seat') ?? holder.missing('seat', 'the id of a bidder');
    for (const nonBid of holder.objects('nonbid')) {
      const status = nonBid.integer('statuscode') ?? 0;
      const found = repliesTo(nonBid, replies, context);
      found?.nonBids.push({ seat, outcome: outcomeOf(status) });
      const values = status === UNDER_FLOOR ? prebidOf(nonBid)?.bid : undefined;
      if (!found || !isObject(values) || values.dealid) continue;

      // A response with no bid left names no currency. Its prices are then in the first that was asked for.
      const { cur } = context.request.fields.values;
      const asked = Array.isArray(cur) && typeof cur[0] === 'string' ? cur[0] : OPENRTB_CURRENCY;
      const fields = new Fields(values, 'ext.prebid.bid', nonBid);
      const price = convert(fields.amount('price') ?? 0, response, asked, context);
      found.bids.push({
        fields,
        holder,
        bidder: undefined,
        seat,
        adapter: undefined,
        price,
        isRejected: true,
      });
    }
  }
}

function repliesTo(
  reply: Fields,
  replies: ReadonlyMap<string, Replies>,
  { warnings }: OutcomeContext,
): Replies | undefined {
  const impid = reply.string('impid') ?? reply.missing('impid', 'the id of an imp');
  const found = replies.get(impid);
  if (!found) warnings.add('unknown_imp', `${reply.path} was left out: no imp has the id ${quote(impid)}`);
  return found;
}

function convert(amount: number, response: Fields, usualCode: string, context: OutcomeContext): number {
  const code = response.string('cur') ?? usualCode;
  const price = context.convert(amount, code);
  if (price !== undefined) return price;
  throw new BidsieveError(
    'unknown_currency',
    `${response.pathOf('cur')}: found a bid of ${amount} ${quote(code)}, expected ${context.currency} or a currency that --rates converts`,
  );
}
