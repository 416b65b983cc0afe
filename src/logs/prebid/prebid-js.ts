import { keyOf } from '../../market/ids.js';
import { segmentOfImp } from '../../openrtb/request/facts.js';
import { Fields, isObject } from '../../openrtb/request/fields.js';
import type { SegmentField } from '../../openrtb/request/segment.js';
import { addAuctions, DEAL_BID, notAnAuction, segmentFields } from '../rows/whole-auctions.js';
import type { FileRun } from '../run.js';
import { amountIn } from './amounts.js';

/** One ad unit of an event, which is one auction. The maps go by `keyOf` of the bidder. */
interface AdUnit {
  readonly segment: string;
  readonly invited: Map<string, string>;
  readonly open: Map<string, { bidder: string; price: number }>;
  readonly deals: Set<string>;
  floor: number;
}

/** Reads a record of Prebid.js. False for any other. */
export function readPrebidJsRecord(record: Record<string, unknown>, line: number, run: FileRun): boolean {
  const event = isObject(record.args) ? record.args : record;
  const isOther = (what: unknown): void => run.report.note(line, notAnAuction(what));
  if (typeof record.eventType === 'string' && record.eventType !== 'auctionEnd' && 'args' in record) {
    isOther(record.eventType);
  } else if ('bidderRequests' in event || 'bidsReceived' in event) {
    // `auctionInit` has the same fields, with every list of answers still empty.
    if ((record.eventType ?? 'auctionEnd') !== 'auctionEnd') isOther(record.eventType);
    else if (event.auctionStatus === 'inProgress') isOther('auctionInit');
    else readAuctionEnd(event, line, run);
  } else {
    return false;
  }
  return true;
}

function readAuctionEnd(values: Record<string, unknown>, line: number, run: FileRun): void {
  const { report } = run;
  const segmentBy = segmentFields(run, line);
  const event = new Fields(values, '');
  const requests = event.objects('bidderRequests');
  const configured = new Map(event.objects('adUnits').map((unit) => [unit.string('code'), unit]));
  const units = new Map<string, AdUnit>();

  /** The ad unit of a request or an answer, and its bidder, who was therefore invited. */
  const invite = (bid: Fields, request?: Fields): [AdUnit, string] => {
    const code = bid.string('adUnitCode')?.trim() ?? bid.missing('adUnitCode', 'the code of an ad unit');
    let unit = units.get(keyOf(code));
    if (!unit) {
      if (!request)
        report.note(line, 'an ad unit is not in bidderRequests, so only those who answered count as invited');
      const described = configured.get(code)?.has('mediaTypes') ? configured.get(code) : undefined;
      const segment = segmentOf(code, described ?? bid, request ?? requests[0], segmentBy);
      units.set(
        keyOf(code),
        (unit = { segment, invited: new Map(), open: new Map(), deals: new Set(), floor: 0 }),
      );
    }
    // An adapter may bid under another code than the one it was called by, and it is calls that we choose.
    const names = [bid.id('bidderCode'), bid.id('bidder'), bid.id('adapterCode'), request?.id('bidderCode')];
    const { invited } = unit;
    const known = request ? undefined : names.find((name) => name !== undefined && invited.has(keyOf(name)));
    const name = known ?? names.find(Boolean) ?? bid.missing('bidder', 'the id of a bidder');
    if (!invited.has(keyOf(name))) invited.set(keyOf(name), name);
    unit.floor = Math.max(
      unit.floor,
      amountIn(bid.object('floorData'), ['floorValue', 'floorCurrency'], line, run),
      amountIn(bid.object('ortb2Imp'), ['bidfloor', 'bidfloorcur'], line, run),
    );
    return [unit, name];
  };

  for (const request of requests) for (const bid of request.objects('bids')) invite(bid, request);
  for (const bid of event.objects('noBids')) invite(bid);
  for (const bid of [...event.objects('bidsReceived'), ...event.objects('bidsRejected')]) {
    const [unit, bidder] = invite(bid);
    const key = keyOf(bidder);
    if (bid.values.dealId) {
      unit.deals.add(key);
      report.note(line, DEAL_BID);
    } else if (/floor/i.test(bid.string('rejectionReason') ?? 'floor')) {
      // A bid that lost only to the floor still tells what the bidder would pay.
      const price = amountIn(bid, ['cpm', 'currency'], line, run);
      if (price > (unit.open.get(key)?.price ?? 0)) unit.open.set(key, { bidder, price });
    } else {
      report.note(line, 'a bid was rejected for another reason than the floor, and counts as no bid');
    }
  }

  const auctions = [...units.values()].map(({ segment, invited, open, deals, floor }) => ({
    segment,
    floor,
    invited: [...invited].filter(([key]) => open.has(key) || !deals.has(key)).map(([, id]) => id),
    bids: [...open.values()],
  }));
  report.form.add('Prebid.js events');
  if (units.size === 0) report.note(line, 'no bidder was invited, so the event is left out');
  const withEvidence = auctions.filter(({ invited }) => invited.length > 0);
  addAuctions(withEvidence, values.timestamp ?? values.auctionEnd, line, run);
}

/** Names the segment through the bid request that this ad unit would make, so that live traffic finds it. */
function segmentOf(
  code: string,
  unit: Fields,
  request: Fields | undefined,
  segmentBy: SegmentField[],
): string {
  const types = unit.object('mediaTypes');
  const banner = types ? types.object('banner') : unit;
  const video = types?.object('video');
  const imp = {
    tagid: code,
    banner: banner && firstSize(banner.values.sizes ?? unit.values.sizes),
    video: video && firstSize(video.values.playerSize ?? [video.values.w, video.values.h]),
    audio: types?.values.audio,
    native: types?.values.native,
  };
  const ortb2 = request?.object('ortb2')?.values ?? {};
  const referer = request?.object('refererInfo')?.values ?? {};
  const page = referer.page ?? referer.referer ?? referer.topmostLocation;
  const own = isObject(ortb2.site) ? ortb2.site : {};
  const site = ortb2.app || ortb2.dooh ? undefined : { domain: referer.domain, page, ...own };
  return segmentOfImp(new Fields({ ...ortb2, site }, 'ortb2'), new Fields(imp, 'mediaTypes'), segmentBy);
}

/** Sizes come as `[[300, 250], ...]`, as `[300, 250]` or as `["300x250"]`, and some are only "fluid". */
function firstSize(sizes: unknown): { w?: number; h?: number } {
  const list: unknown[] = Array.isArray(sizes) ? sizes : [];
  for (const size of [list, ...list]) {
    const pair: unknown[] = typeof size === 'string' ? size.split('x') : Array.isArray(size) ? size : [];
    const [w, h] = pair.map((side) => (typeof side === 'object' ? NaN : Number(side)));
    if (pair.length === 2 && Number.isInteger(w) && Number.isInteger(h) && w > 0 && h > 0) return { w, h };
  }
  return {};
}
