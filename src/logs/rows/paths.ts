/** `bids.cpm`, but not an abbreviation such as `Avg. CPM`. */
const PATH = /^[^.\s]+(?:\.[^.\s]+)+$/;
const MAX_PARTS = 16;
/** Objects whose fields describe something other than the bid: `user.created_at` is no auction's time. */
const OTHER_SUBJECT = new RegExp(
  '^(?:site|app|dooh|user|device|geo|publisher|content|regs|pmp|deals|creative|campaign|advertiser|headers|' +
    'win|winner|winning.*|clearing.*|second.*|highest.*|previous.*|original.*|avg|mean|min|max|total|latency)$',
);

/** A header without its case, spacing, punctuation and bracketed unit. */
export function plainName(header: string): string {
  return header
    .toLowerCase()
    .replace(/(?<=.)[([][^()[\]]*[)\]]/g, '')
    .replace(/[^\p{L}\p{N}]/gu, '');
}

/** The plain names that a nested field also goes by, longest first: `bc` and `c` for `a.b.c`. */
export function endingsOf(header: string): string[] {
  const parts = partsOf(header);
  return parts.slice(1).map((_, i) => parts.slice(i + 1).join(''));
}

export function isAboutOtherSubject(header: string): boolean {
  return partsOf(header)
    .slice(0, -1)
    .some((part) => OTHER_SUBJECT.test(part));
}

/** The object that holds a nested field, or '' for a plain header. */
export function parentOf(header: string): string {
  return PATH.test(header) ? header.slice(0, header.lastIndexOf('.')) : '';
}

function partsOf(header: string): string[] {
  return PATH.test(header) ? header.split('.').slice(-MAX_PARTS).map(plainName) : [];
}
