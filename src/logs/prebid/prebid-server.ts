import { BidsieveError, quote } from '../../errors.js';
import { OPENRTB_CURRENCY } from '../../openrtb/currency.js';
import { observe } from '../../openrtb/observe/observe.js';
import { Fields, isObject } from '../../openrtb/request/fields.js';
import { readFloor } from '../../openrtb/request/request.js';
import { addAuctions, DEAL_BID, notAnAuction, segmentFields } from '../rows/whole-auctions.js';
import type { FileRun } from '../run.js';
import { admitCurrency } from './amounts.js';

/** Warnings that stand for an imp of which nothing is learned, although it was an open auction. */
const SKIPPING_WARNINGS = new Set(['no_bidders', 'unknown_currency', 'unknown_imp']);
const NOTES = new Map([
  ['deal_bid', DEAL_BID],
  ['private_auction', 'a private auction is left out: it says nothing of open bids'],
  ['unknown_invited', 'an imp names no bidders, so only those that answered count as invited'],
  ['unknown_seat', 'a seat that was not invited has bid, and counts as invited'],
  ['other_id', 'the response has another id than the request'],
]);

/** Reads one entry of Prebid Server's file log, or a body of `POST /openrtb2/observations`. False for any other. */
export function readServerRecord(record: Record<string, unknown>, line: number, run: FileRun): boolean {
  const request = record.Request ?? record.request;
  if (('Request' in record && 'Response' in record) || (isObject(request) && 'imp' in request)) {
    readServerEntry(record, line, run);
  } else if (typeof record.type === 'string' && /^\/(cookie_sync|set_?uid|event)$/.test(record.type)) {
    run.report.note(line, notAnAuction(record.type));
  } else {
    return false;
  }
  return true;
}

function readServerEntry(entry: Record<string, unknown>, line: number, run: FileRun): void {
  const { report, currencies } = run;
  const segmentBy = segmentFields(run, line);
  const status = entry.Status ?? 200;
  if (![200, 204, '200', '204'].includes(status as number | string)) {
    throw new BidsieveError('invalid_field', `the request failed with status ${quote(status)}`);
  }
  const outcome = {
    request: entry.Request ?? entry.request,
    // AMP entries name the response otherwise, and a logger may leave out an empty one.
    response: 'Request' in entry ? (entry.Response ?? entry.AuctionResponse ?? null) : entry.response,
    selection: entry.selection,
  };

  admitCurrencies(new Fields(outcome, ''), line, run);
  const settings = { segmentBy, currency: currencies.code ?? OPENRTB_CURRENCY, rates: currencies.rates };
  const { auctions, warnings } = observe(outcome, settings);
  report.form.add('Prebid Server log');
  addAuctions(auctions, entry.StartTime ?? entry.timestamp, line, run);
  for (const { code, message } of warnings) {
    if (SKIPPING_WARNINGS.has(code)) report.skip(line, message);
    else report.note(line, NOTES.get(code) ?? message);
  }
}

/** Leaving out only the auctions with a foreign bid or floor would bias the rest, so they end the run. */
function admitCurrencies(outcome: Fields, line: number, run: FileRun): void {
  const response = outcome.object('response');
  const bids = response?.objects('seatbid').flatMap((seatbid) => seatbid.objects('bid')) ?? [];
  if (response && bids.some((bid) => bid.amount('price'))) admitCurrency(response, 'cur', line, run);
  for (const imp of outcome.object('request')?.objects('imp') ?? []) {
    if (readFloor(imp).bidfloor > 0) admitCurrency(imp, 'bidfloorcur', line, run);
  }
}
