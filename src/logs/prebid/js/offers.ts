// What a slot offers, and the segment that this makes it.
import { segmentOfImp } from '../../../openrtb/request/facts.js';
import { Fields, isObject } from '../../../openrtb/request/fields.js';
import { MEDIA_TYPES, type SegmentField } from '../../../openrtb/request/segment.js';

interface Size {
  readonly w: number;
  readonly h: number;
}

/** The sizes on offer, by media type. */
export type Offers = Map<string, Size[]>;

/** Of the ad units that share a code, or of the requests made for them: together they are one slot. */
export function offersOf(units: readonly Fields[]): Offers {
  const offers: Offers = new Map();
  const add = (type: string, sizes: unknown): unknown =>
    offers.set(type, [...(offers.get(type) ?? []), ...sizesOf(sizes)]);
  for (const unit of units) {
    const types = unit.object('mediaTypes');
    if (!types) add('banner', unit.values.sizes);
    for (const type of MEDIA_TYPES) {
      const values = types?.object(type)?.values;
      if (!values) continue;
      if (type === 'banner') add(type, values.sizes ?? unit.values.sizes);
      else add(type, type === 'video' ? (values.playerSize ?? [values.w, values.h]) : []);
    }
  }
  return offers;
}

/** Names the segment through the bid request that this slot would make, so that live traffic finds it. */
export function segmentOf(
  code: string,
  offers: Offers,
  request: Fields | undefined,
  segmentBy: readonly SegmentField[],
): string {
  const imp = {
    tagid: code,
    ...Object.fromEntries([...offers].map(([type, sizes]) => [type, sizes[0] ?? {}])),
  };
  return segmentOfImp(new Fields(bidRequestOf(request), 'ortb2'), new Fields(imp, 'mediaTypes'), segmentBy);
}

/** One of `bidderRequests` as an OpenRTB request without imps. */
export function bidRequestOf(request: Fields | undefined): Record<string, unknown> {
  const ortb2 = request?.object('ortb2')?.values ?? {};
  const referer = request?.object('refererInfo')?.values ?? {};
  const page = referer.page ?? referer.referer ?? referer.topmostLocation;
  const own = isObject(ortb2.site) ? ortb2.site : {};
  const site = ortb2.app || ortb2.dooh ? undefined : { domain: referer.domain, page, ...own };
  return { ...ortb2, site };
}

/** Sizes come as `[[300, 250], ...]`, as `[300, 250]` or as `["300x250"]`, and some are only "fluid". */
function sizesOf(sizes: unknown): Size[] {
  const list: unknown[] = Array.isArray(sizes) ? sizes : [];
  return [list, ...list].flatMap((size) => {
    const pair: unknown[] = typeof size === 'string' ? size.split('x') : Array.isArray(size) ? size : [];
    const [w, h] = pair.map((side) => (typeof side === 'object' ? NaN : Number(side)));
    return pair.length === 2 && Number.isInteger(w) && Number.isInteger(h) && w > 0 && h > 0
      ? [{ w, h }]
      : [];
  });
}
