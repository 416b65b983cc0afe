import { siteName } from '../../market/sites.js';
import type { Fields } from './fields.js';
import {
  hostOf,
  MAX_READ_LENGTH,
  MEDIA_TYPES,
  mediaTypeName,
  segmentName,
  sizeName,
  type SegmentFacts,
  type SegmentField,
} from './segment.js';

export const CHANNELS = ['site', 'app', 'dooh'] as const;

const channelOf = (request: Fields): string | undefined => CHANNELS.find((name) => request.object(name));
const publisherOf = (request: Fields): Fields | undefined =>
  request.object(channelOf(request) ?? 'site')?.object('publisher');
const sizeOf = (fields: Fields | undefined): string | undefined =>
  sizeName(fields?.integer('w'), fields?.integer('h'));

/** `name` is applied to a domain, and not to the id or bundle that stands in for one. */
function domainOf(request: Fields, name: (domain: string) => string): string | undefined {
  const site = request.object('site');
  const place = site ?? request.object('app') ?? request.object('dooh');
  const bundle = site ? undefined : place?.string('bundle');
  if (bundle !== undefined) return bundle;
  let domain = place?.string('domain');
  if (site) domain ??= hostOf(site.string('page')) ?? publisherOf(request)?.string('domain');
  return domain === undefined ? place?.string('id') : name(domain.slice(0, MAX_READ_LENGTH).trim());
}

function firstSizeOf(imp: Fields): string | undefined {
  const banner = imp.object('banner');
  let size = sizeOf(banner);
  for (const format of banner?.objects('format') ?? []) size ??= sizeOf(format);
  return size ?? sizeOf(imp.object('video'));
}

/** Where a bid request keeps each fact. */
const READERS: Record<SegmentField, (request: Fields, imp: Fields) => string | undefined> = {
  mediaType: (_, imp) => mediaTypeName(MEDIA_TYPES.filter((type) => imp.object(type))),
  domain: (request) => domainOf(request, siteName),
  size: (_, imp) => firstSizeOf(imp),
  adUnit: (_, imp) =>
    imp.object('ext')?.object('prebid')?.string('adunitcode') ??
    imp.string('tagid') ??
    imp.object('ext')?.string('gpid'),
  publisher: (request) => publisherOf(request)?.string('id'),
  channel: channelOf,
  country: (request) => request.object('device')?.object('geo')?.string('country'),
  deviceType: (request) => request.object('device')?.integer('devicetype')?.toString(),
};

/** Only the facts that name the segment are read. */
export function factsOf(request: Fields, imp: Fields, segmentBy: readonly SegmentField[]): SegmentFacts {
  const facts: SegmentFacts = {};
  for (const field of segmentBy) facts[field] = READERS[field](request, imp);
  return facts;
}

/** The segment of one imp of a bid request. */
export function segmentOfImp(request: Fields, imp: Fields, segmentBy: readonly SegmentField[]): string {
  return segmentName(segmentBy, factsOf(request, imp, segmentBy));
}

/** The domain as the request spells it. Undefined if that is its plain spelling. */
export function domainAsSent(request: Fields): string | undefined {
  const domain = domainOf(request, (sent) => sent);
  return domain === domainOf(request, siteName) ? undefined : domain;
}
