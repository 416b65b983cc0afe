import { BidsieveError, quote } from '../../errors.js';
import { OPENRTB_CURRENCY, toServiceCurrency, type Currencies } from '../currency.js';
import type { Fields } from '../request/fields.js';
import type { BidRequest } from '../request/request.js';
import type { Warnings } from '../warnings.js';

export interface Bid {
  readonly seatbid: Fields;
  readonly fields: Fields;
  /** In the service's currency. Undefined for a deal's bid, whose price was agreed beforehand. */
  readonly price: number | undefined;
}

export interface NonBid {
  readonly seat: string;
  readonly outcome: 'no-bid' | 'timed-out' | 'not-invited';
}

/** All that a bid response says about one imp. */
export interface Replies {
  readonly bids: Bid[];
  readonly nonBids: NonBid[];
}

const TIMED_OUT = 101;

/** An error or a rejected bid earns what a no-bid earns. Only the 200s say that the bidder was never invited. */
function outcomeOf(statusCode: number): NonBid['outcome'] {
  if (statusCode >= 200 && statusCode < 300) return 'not-invited';
  return statusCode === TIMED_OUT ? 'timed-out' : 'no-bid';
}

/** The replies to each imp of `request`, by its id. No `response` is a no-bid from everyone. */
export function readBidResponse(
  response: Fields | undefined,
  request: BidRequest,
  currencies: Currencies,
  warnings: Warnings,
): Map<string, Replies> {
  const replies = new Map<string, Replies>(request.imps.map(({ id }) => [id, { bids: [], nonBids: [] }]));
  if (!response) return replies;

  const repliesTo = (reply: Fields): Replies | undefined => {
    const impid = reply.string('impid') ?? reply.missing('impid', 'the id of an imp');
    const found = replies.get(impid);
    if (!found) warnings.add('unknown_imp', `${reply.path} was left out: no imp has the id ${quote(impid)}`);
    return found;
  };

  for (const seatbid of response.objects('seatbid')) {
    for (const bid of seatbid.objects('bid')) {
      const amount = bid.amount('price') ?? bid.missing('price', 'a number');
      const price = bid.string('dealid') === undefined ? convert(amount, response, currencies) : undefined;
      repliesTo(bid)?.bids.push({ seatbid, fields: bid, price });
    }
  }

  // Prebid Server for Go writes these under `ext.prebid`, and for Java under `ext`.
  const ext = response.object('ext');
  for (const holder of [ext, ext?.object('prebid')]) {
    for (const entry of holder?.objects('seatnonbid') ?? []) {
      const seat = entry.id('seat') ?? entry.missing('seat', 'the id of a bidder');
      for (const nonBid of entry.objects('nonbid')) {
        const outcome = outcomeOf(nonBid.integer('statuscode') ?? 0);
        repliesTo(nonBid)?.nonBids.push({ seat, outcome });
      }
    }
  }
  return replies;
}

function convert(amount: number, response: Fields, currencies: Currencies): number {
  const code = response.string('cur') ?? OPENRTB_CURRENCY;
  const price = toServiceCurrency(amount, code, currencies);
  if (price !== undefined) return price;
  throw new BidsieveError(
    'unknown_currency',
    `${response.pathOf('cur')}: found a bid of ${amount} ${quote(code)}, expected ${currencies.currency} or a currency that --rates converts`,
  );
}
