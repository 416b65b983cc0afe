/** The segment that every lookup falls back to last. */
export const ROOT_SEGMENT = '*';

/** An auction with a longer path counts toward its ancestor at this level. */
const MAX_LEARNED_LEVELS = 16;

const NON_ASCII = /[\u0080-\uffff]/;
/** Spaces, ligatures, and wide or narrow letters. Other compatibility forms, such as `²` and `｜`, mean something else. */
const LOOK_ALIKES = /[\p{Zs}\ufb00-\ufb06\uff10-\uff19\uff21-\uff3a\uff41-\uff5a\uff66-\uff9f]/gu;
/** Soft hyphens, zero-width spaces and marks of direction, which copying and pasting leaves in a name. */
const INVISIBLE = /[\u00ad\u200b\u2060\ufeff\p{Bidi_Control}]/gu;

/** Ids match whatever their letter case and Unicode spelling: they are the same when their keys are. */
export function keyOf(id: string): string {
  return plainSpelling(foldCase(id));
}

export function foldCase(id: string): string {
  // Lower-casing alone gives a Greek sigma two forms, by its place in the word.
  const lower = id.toLowerCase();
  return lower.includes('ς') ? lower.replaceAll('ς', 'σ') : lower;
}

/** Of all the ways to encode an id that look alike, the one that a keyboard gives. */
export function plainSpelling(id: string): string {
  if (!NON_ASCII.test(id)) return id;
  const plain = id
    .replace(INVISIBLE, '')
    .replace(LOOK_ALIKES, (character) => character.normalize('NFKC'))
    .normalize('NFC');
  return plain === '' || plain === ROOT_SEGMENT ? id : plain;
}

/** The first spelling of each id that is not yet in `seen`, which gains their keys. */
export function distinct(ids: readonly string[], seen = new Set<string>()): string[] {
  return ids.filter((id) => seen.size < seen.add(keyOf(id)).size);
}

/** The segments that an auction in `segment` is learned into, from the most specific to the root. */
export function lineage(segment: string): string[] {
  const ids = [segment];
  for (let end = segment.lastIndexOf('|'); end > 0; end = segment.lastIndexOf('|', end - 1)) {
    ids.push(segment.slice(0, end));
  }
  if (ids.at(-1) !== ROOT_SEGMENT) ids.push(ROOT_SEGMENT);
  return ids.slice(-1 - MAX_LEARNED_LEVELS);
}

/** A value from a log or a bid request, made safe as one level of a segment id. */
export function escapeSegmentValue(value: string): string {
  return value.replaceAll('%', '%25').replaceAll('|', '%7C');
}
