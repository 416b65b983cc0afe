import { createHash } from 'node:crypto';
import { escapeSegmentValue, foldCase, ROOT_SEGMENT } from '../../market/ids.js';
import { MAX_ID_LENGTH } from '../../market/limits.js';

export const SEGMENT_FIELDS = [
  'mediaType',
  'domain',
  'size',
  'adUnit',
  'publisher',
  'channel',
  'country',
  'deviceType',
] as const;
export type SegmentField = (typeof SEGMENT_FIELDS)[number];

/** What is known of one impression, from a bid request or a log. Any of it may be missing. */
export type SegmentFacts = { [field in SegmentField]?: string | undefined };

/** In the order in which they are named, and in which they are asked for a size. */
export const MEDIA_TYPES = ['banner', 'video', 'audio', 'native'] as const;

const MISSING = 'unknown';
/** However long the levels before it, each level has room for this many characters and its `|`. */
const MIN_LEVEL_LENGTH = 24;
const DIGEST_LENGTH = 8;
/** No more of a value is looked at: one of a megabyte would otherwise be worked through for every imp. */
export const MAX_READ_LENGTH = 1_024;

/** The id of an impression's segment: one level for each of `fields`, and never too long to be an id. */
export function segmentName(fields: readonly SegmentField[], facts: SegmentFacts): string {
  let name = '';
  fields.forEach((field, index) => {
    if (index > 0) name += '|';
    // The room does not depend on the later values, so siblings always share their parent.
    const room = MAX_ID_LENGTH - name.length - (fields.length - 1 - index) * (MIN_LEVEL_LENGTH + 1);
    const value = facts[field]?.slice(0, MAX_READ_LENGTH).trim() || MISSING;
    name += shorten(escapeSegmentValue(value), room);
  });
  return name || ROOT_SEGMENT;
}

/** A digest stands in for what is cut off, so that long values stay distinct. */
function shorten(level: string, room: number): string {
  if (level.length <= room) return level;
  const digest = createHash('sha256').update(foldCase(level)).digest('hex').slice(0, DIGEST_LENGTH);
  const halfAnEscapeOrCharacter = /%.?$|[\ud800-\udbff]$/;
  return `${level.slice(0, room - DIGEST_LENGTH - 1).replace(halfAnEscapeOrCharacter, '')}~${digest}`;
}

/** `banner`, or `banner+video` for an impression that offers both: it draws other bids than either. */
export function mediaTypeName(offered: readonly string[]): string | undefined {
  return MEDIA_TYPES.filter((type) => offered.includes(type)).join('+') || undefined;
}

/** `300x250`. An impression with several sizes goes by the first that has a name. */
export function sizeName(width: number | undefined, height: number | undefined): string | undefined {
  return width !== undefined && height !== undefined && width > 0 && height > 0
    ? `${width}x${height}`
    : undefined;
}

const HOST = /^(?:[a-z][a-z\d+.-]*:\/\/|\/\/)?(?:[^/?#@]*@)?(\[[^\]/]*\]|[^/?#:]*)/i;

/** The host of a page's address, which often comes without a scheme. */
export function hostOf(page: string | undefined): string | undefined {
  return (page && HOST.exec(page.slice(0, MAX_READ_LENGTH).trim())?.[1]) || undefined;
}
