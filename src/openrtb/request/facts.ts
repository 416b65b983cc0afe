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

const CHANNELS = ['site', 'app', 'dooh'] as const;

const channelOf = (request: Fields): string | undefined => CHANNELS.find((name) => request.object(name));
const publisherOf = (request: Fields): Fields | undefined =>
  request.object(channelOf(request) ?? 'site')?.object('publisher');
const sizeOf = (fields: Fields | undefined): string | undefined =>
  sizeName(fields?.integer('w'), fields?.integer('h'));

const asSite = (domain: string | undefined): string | undefined =>
  domain && siteName(domain.slice(0, MAX_READ_LENGTH).trim());

function domainOf(request: Fields): string | undefined {
  const site = request.object('site');
  if (site) {
    const domain =
      site.string('domain') ?? hostOf(site.string('page')) ?? publisherOf(request)?.string('domain');
    return asSite(domain) ?? site.string('id');
  }
  const place = request.object('app') ?? request.object('dooh');
  return place?.string('bundle') ?? asSite(place?.string('domain')) ?? place?.string('id');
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
  domain: domainOf,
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

/** The segment of one imp of a bid request. Only the facts that name it are read. */
export function segmentOfImp(request: Fields, imp: Fields, segmentBy: readonly SegmentField[]): string {
  const facts: SegmentFacts = {};
  for (const field of segmentBy) facts[field] = READERS[field](request, imp);
  return segmentName(segmentBy, facts);
}
