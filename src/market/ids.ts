/** The segment that every lookup falls back to last. */
export const ROOT_SEGMENT = '*';

/** Bidder and segment ids match whatever their letter case: they are the same when their keys are. */
export function keyOf(id: string): string {
  // Lower-casing alone gives a Greek sigma two forms, by its place in the word.
  const lower = id.toLowerCase();
  return lower.includes('ς') ? lower.replaceAll('ς', 'σ') : lower;
}

/** The first spelling of each id that is not yet in `seen`, which gains their keys. */
export function distinct(ids: readonly string[], seen = new Set<string>()): string[] {
  return ids.filter((id) => seen.size < seen.add(keyOf(id)).size);
}

/** A segment and then each of its ancestors, ending with the root. */
export function lineage(segment: string): string[] {
  const ids = [segment];
  for (let end = segment.lastIndexOf('|'); end > 0; end = segment.lastIndexOf('|', end - 1)) {
    ids.push(segment.slice(0, end));
  }
  if (ids.at(-1) !== ROOT_SEGMENT) ids.push(ROOT_SEGMENT);
  return ids;
}

/** A value from a log or a bid request, made safe as one level of a segment id. */
export function escapeSegmentValue(value: string): string {
  return value.replaceAll('%', '%25').replaceAll('|', '%7C');
}
