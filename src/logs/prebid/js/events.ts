// Prebid.js lists an event as `{ eventType, args }`, and analytics adapters pass it on under other names.
import { isObject } from '../../../openrtb/request/fields.js';
import type { LogOptions } from '../../options.js';

export interface PrebidEvent {
  readonly name: string;
  readonly isAuctionEnd: boolean;
  readonly body: unknown;
}

const NAME_FIELDS = ['eventType', 'event_type', 'event', 'eventName', 'event_name', 'type', 'name'];
const BODY_FIELDS = ['args', 'payload', 'data', 'eventData', 'event_data', 'body', 'detail'];
const EVENTS = new Set(
  `auctionInit auctionTimeout auctionEnd auctionDebug addAdUnits beforeRequestBids requestBids beforeBidderHttp
  beforePBSHttp bidRequested bidAdjustment bidAccepted bidResponse bidRejected bidTimeout noBid seatNonBid bidderDone
  bidderError pbsAnalytics setTargeting bidWon bidViewable adRenderFailed adRenderSucceeded staleRender expiredRender
  billableEvent tcf2Enforcement browserIntervention`
    .split(/\s+/)
    .map(plain),
);
const ROW_FIELD = /bid|seat|dsp|cpm|price/i;

/** The event that a record holds, if it holds one. */
export function eventOf(record: Record<string, unknown>, options: LogOptions): PrebidEvent | undefined {
  const isListed = typeof record.eventType === 'string' && 'args' in record;
  const name = isListed ? (record.eventType as string) : nameOf(record);
  const bodies = BODY_FIELDS.filter((field) => field in record).map((field) => record[field]);
  const auction = [...(name === undefined ? bodies : bodies.map(parsed)), record].find(holdsAuction);

  if (auction) {
    // `auctionInit` has the same fields, with every list of answers still empty.
    const isRunning = auction.auctionStatus === 'inProgress' || auction.auctionStatus === 'started';
    const other = name !== undefined && plain(name) !== 'auctionend' ? name : isRunning && 'auctionInit';
    return { name: other || 'auctionEnd', isAuctionEnd: !other, body: auction };
  }
  // A table of bids may have a column of event names, and flags may pick its columns out of the body.
  const isRow =
    options.priceColumn !== undefined || Object.keys(record).some((field) => ROW_FIELD.test(field));
  // An adapter may also report the end of an auction in a shape of its own, as nested bids.
  if (name === undefined || plain(name) === 'auctionend' || (isRow && !isListed)) return undefined;
  return { name, isAuctionEnd: false, body: undefined };
}

function nameOf(record: Record<string, unknown>): string | undefined {
  for (const field of NAME_FIELDS) {
    const name = record[field];
    if (typeof name === 'string' && EVENTS.has(plain(name))) return name;
  }
  return undefined;
}

function holdsAuction(body: unknown): body is Record<string, unknown> {
  return isObject(body) && ('bidderRequests' in body || 'bidsReceived' in body);
}

function parsed(body: unknown): unknown {
  try {
    return typeof body === 'string' ? JSON.parse(body) : body;
  } catch {
    return body;
  }
}

/** Adapters also write `AUCTION_END` and `auction-end`. */
function plain(name: string): string {
  return name.toLowerCase().replace(/[_ -]/g, '');
}
