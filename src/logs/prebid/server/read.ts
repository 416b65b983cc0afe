// The records of Prebid Server's logs, each turned into an outcome as `POST /openrtb2/observations` takes it.
import { BidsieveError, quote } from '../../../errors.js';
import { Fields, isObject } from '../../../openrtb/request/fields.js';
import { valueAt } from '../../../openrtb/request/prebid.js';
import { notAnAuction } from '../../rows/whole-auctions.js';
import type { FileRun } from '../../run.js';
import { addOutcome, NOT_CALLED } from './outcome.js';

type JsonObject = Record<string, unknown>;

const AUCTION_TYPE = /^\/openrtb2\/(auction|amp|video)$/;
const OTHER_TYPE = /^\/(cookie_sync|set_?uid|event)$/;
const NO_REQUEST =
  'the log has no request, so floors and sites are unknown, and ext.responsetimemillis gives who was asked';

/** Reads one entry of a Prebid Server log, or a body of `POST /openrtb2/observations`. False for any other. */
export function readServerRecord(record: JsonObject, line: number, run: FileRun): boolean {
  const type = typeof record.type === 'string' ? record.type : '';
  const hasImps = (request: unknown): boolean => isObject(request) && 'imp' in request;
  if (hasImps(record.Request) || ('Request' in record && ('Response' in record || AUCTION_TYPE.test(type)))) {
    readGoEntry(record, line, run);
  } else if (hasImps(record.request)) {
    checkStatus(record);
    const { request, response, responses, selection, synced } = record;
    const outcome = { request, response, responses, selection, synced };
    addOutcome(outcome, { time: record.StartTime ?? record.timestamp, isServerLog: false }, line, run);
  } else if (AUCTION_TYPE.test(type)) {
    readJavaEntry(record, line, run);
  } else if (OTHER_TYPE.test(type)) {
    run.report.note(line, notAnAuction(type));
  } else {
    return false;
  }
  return true;
}

function checkStatus({ Status: status }: JsonObject): void {
  if ([200, 204, '200', '204'].includes((status ?? 200) as number | string)) return;
  throw new BidsieveError('invalid_field', `the request failed with status ${quote(status)}`);
}

function readGoEntry(entry: JsonObject, line: number, run: FileRun): void {
  checkStatus(entry);
  // AMP entries name the response otherwise, and a logger may leave out an empty one.
  let response = entry.Response ?? entry.AuctionResponse ?? null;
  // A module may reject a request before it has been read, and before there is a response to log.
  const wasRejected = Array.isArray(entry.Errors) && entry.Errors.some((error) => valueAt(error, 'hook'));
  if (response === null ? wasRejected : !entry.Request && valueAt(response, 'nbr') !== undefined) {
    return run.report.note(line, NOT_CALLED);
  }
  // Analytics modules get these beside the response, even where the request did not ask for them.
  if (entry.SeatNonBid && isObject(response) && !valueAt(response, 'ext', 'prebid', 'seatnonbid')) {
    const ext = isObject(response.ext) ? response.ext : {};
    response = { ...response, ext: { ...ext, seatnonbid: entry.SeatNonBid } };
  }
  const outcome = { request: entry.Request, response, selection: entry.selection, synced: entry.synced };
  addOutcome(outcome, { time: entry.StartTime ?? entry.timestamp, isServerLog: true }, line, run);
}

/** Java logs the fields of the response alone. Only a request that asked for debugging is among them. */
function readJavaEntry(response: JsonObject, line: number, run: FileRun): void {
  if (!('id' in response || 'seatbid' in response || 'nbr' in response)) {
    throw new BidsieveError('invalid_field', 'the request failed: the entry has no response');
  }
  const time = valueAt(response, 'ext', 'prebid', 'auctiontimestamp');
  const resolved = valueAt(response, 'ext', 'debug', 'resolvedrequest');
  const request = resolved ?? requestFor(new Fields(response, 'response'));
  const added = addOutcome({ request, response }, { time, isServerLog: true }, line, run);
  if (added > 0 && !resolved) run.report.note(line, NO_REQUEST);
}

/** The request as far as its response shows it: the imps that were answered, or else one. */
function requestFor(response: Fields): JsonObject {
  const replies = [
    ...response.objects('seatbid').flatMap((seat) => seat.objects('bid')),
    ...(response.object('ext')?.objects('seatnonbid') ?? []).flatMap((seat) => seat.objects('nonbid')),
  ];
  const ids = new Set(replies.flatMap((reply) => reply.string('impid') ?? []));
  const imp = (ids.size > 0 ? [...ids] : ['unknown']).map((id) => ({ id }));
  return { id: response.string('id') ?? 'unknown', imp };
}
