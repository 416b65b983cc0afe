import { quoteSome } from '../../../errors.js';

export const LISTED_HEADERS = 30;
/** `bids.cpm`, but not an abbreviation such as `Avg. CPM`. */
const PATH = /^[^.\s]+(?:\.[^.\s]+)+$/;
const MAX_PARTS = 16;
/** Objects whose fields describe something other than the bid: `user.created_at` is no auction's time. */
const OTHER_SUBJECT = new RegExp(
  '^(?:site|app|dooh|user|device|geo|publisher|content|regs|pmp|deals|creative|campaign|advertiser|lineitem|account|headers|params|' +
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

/** The columns that a flag names: as written if it can, or else whatever the case and spacing, or by a path's end. */
export function named(header: readonly string[], name: string | undefined): number[] {
  if (name === undefined) return [];
  const exact = indexesOf(header, (other) => other === name.trim());
  const plain = plainName(name);
  if (exact.length > 0 || plain === '') return exact;
  const whole = indexesOf(header, (other) => plainName(other) === plain);
  return whole.length > 0 ? whole : indexesOf(header, (other) => endingsOf(other).includes(plain));
}

/** The names in a flag's list. A header may itself hold a comma. */
export function namesIn(list: string, header: readonly string[]): string[] {
  return header.includes(list.trim()) ? [list] : list.split(',').map((name) => name.trim());
}

export function indexesOf(names: readonly string[], matches: (name: string) => boolean): number[] {
  const found: number[] = [];
  names.forEach((name, column) => matches(name) && found.push(column));
  return found;
}

export function listHeaders(names: readonly string[]): string {
  return quoteSome(names, LISTED_HEADERS);
}
