// Which columns of a header could have each role, by the flags or else by their names.
import { mayHoldSignal } from '../../context/context-columns.js';
import { NO_COLUMN, type LogOptions } from '../../options.js';
import { indexesOf, named, namesIn, parentOf, plainName } from './names.js';
import { ROLES, usualHeader, usualName, type Role } from './usual-names.js';
import { bidderColumnsOf, type BidderColumn } from './wide-columns.js';

export const REQUIRED_ROLES: readonly Role[] = ['auction', 'bidder', 'price'];
/** An object whose status is the bid's, as that of `consent` or `floorData` is not. */
const ABOUT_BID =
  /(?:bid|respon|result|outcome|repl[iy]|answer|offer|dsp|seat|buyer|partner|participant|adapter)[^.]*$/i;

/** The columns that could have this role: those that its flag names, or else the best of the usual names. */
export function candidates(header: readonly string[], role: Role, options: LogOptions): number[] {
  const chosen = options[`${role}Column`];
  if (chosen === NO_COLUMN && !REQUIRED_ROLES.includes(role)) return [];
  if (chosen !== undefined) return named(header, role === 'auction' ? namesIn(chosen, header)[0] : chosen);

  const taken = flaggedColumns(header, options);
  const fitting = indexesOf(header, (name) => usualHeader(name).ending[role] !== undefined).filter(
    (column) => !taken.includes(column),
  );
  const best = (columns: number[], by: 'whole' | 'ending'): number[] => {
    const ranks = columns.map((column) => usualHeader(header[column])[by][role] ?? Infinity);
    const lowest = Math.min(...ranks);
    return lowest === Infinity ? [] : columns.filter((_, i) => ranks[i] === lowest);
  };
  if ((role === 'price' || role === 'deal') && fitting.length > 1) {
    // A price or a deal beside a nested bidder is its own. One further out is the auction's.
    const parent = parentOf(header[candidates(header, 'bidder', options)[0]] ?? '');
    const beside = fitting.filter((column) => parent !== '' && parentOf(header[column]) === parent);
    if (beside.length > 0) return best(beside, 'ending');
  }
  const plain = best(fitting, 'whole');
  return plain.length > 0 ? plain : best(fitting, 'ending');
}

/** The further columns of an auction's key, by name. Ad Manager's KeyPart is unique only with its TimeUsec2. */
export function keyPartNames(header: readonly string[], options: LogOptions): string[] {
  if (options.auctionColumn !== undefined) return namesIn(options.auctionColumn, header).slice(1);
  const [auction] = candidates(header, 'auction', options);
  return usualName(header[auction]) === 'keypart'
    ? header.filter((name) => usualName(name) === 'timeusec2')
    : [];
}

/** A row may have several, such as a status, a reason and whether it timed out. */
export function statusColumns(header: readonly string[], options: LogOptions): number[] {
  const { statusColumn, statuses } = options;
  if (statusColumn === NO_COLUMN || statuses?.size === 0) return [];
  if (statusColumn !== undefined) return namesIn(statusColumn, header).flatMap((name) => named(header, name));
  // A segment describes the impression, so it is no bid's status.
  const segments = (options.segmentBy ?? []).flatMap((name) => named(header, name));
  const taken = [...flaggedColumns(header, options), ...segments];
  const found = indexesOf(header, (name) => usualHeader(name).isStatus);
  return found.filter((column) => !taken.includes(column) && describesBid(header[column], header, options));
}

function describesBid(status: string, header: readonly string[], options: LogOptions): boolean {
  const parent = parentOf(status);
  if (parent === '' || ABOUT_BID.test(parent) || usualName(status) === plainName(status)) return true;
  const bid = [...candidates(header, 'bidder', options), ...candidates(header, 'price', options)];
  return bid.length === 0 || bid.some((column) => header[column].startsWith(`${parent}.`));
}

/** None unless the table is wide. */
export function bidderColumns(header: readonly string[], options: LogOptions): BidderColumn[] {
  const isLong =
    options.bidderColumn !== undefined ||
    options.priceColumn !== undefined ||
    candidates(header, 'bidder', options).length > 0;
  if (isLong && options.bidderColumns === undefined) return [];
  // A column that is named like a bidder's stays one, so that it is refused as a feature.
  const context = options.bidderColumns?.trim() === '*' ? contextColumns(header, options) : [];
  return bidderColumnsOf(header, options.bidderColumns, [...describingColumns(header, options), ...context]);
}

/** The columns of features, and those that could hold a signal. */
export function contextColumns(header: readonly string[], options: LogOptions): number[] {
  return [
    ...(options.features ?? []).flatMap((name) => named(header, name)),
    ...indexesOf(header, (name) => mayHoldSignal(name, options)),
  ];
}

/** The columns that describe an auction, and so are no bidder's. */
export function describingColumns(header: readonly string[], options: LogOptions): number[] {
  const names = [...keyPartNames(header, options), ...(options.segmentBy ?? [])];
  return [
    ...ROLES.flatMap((role) => (role === 'price' ? [] : candidates(header, role, options))),
    ...names.flatMap((name) => named(header, name)),
    ...statusColumns(header, options),
    ...indexesOf(header, (name) => plainName(name) === 'time'),
  ];
}

/** How many of the auction, the bidder and the price a header gives. */
export function requiredRolesIn(header: readonly string[], options: LogOptions): number {
  const found = REQUIRED_ROLES.filter((role) => candidates(header, role, options).length > 0);
  if (found.length === REQUIRED_ROLES.length || !isWide(header, options)) return found.length;
  return found.includes('auction') ? REQUIRED_ROLES.length : REQUIRED_ROLES.length - 1;
}

/** One column such as `pub_cpm` does not make a table wide, unless the flag says so. */
export function isWide(header: readonly string[], options: LogOptions): boolean {
  return bidderColumns(header, options).length >= (options.bidderColumns === undefined ? 2 : 1);
}

/** A column that a flag names has no other role. One in a key of several may still be the time or the ad unit. */
function flaggedColumns(header: readonly string[], options: LogOptions): number[] {
  return ROLES.filter((role) => options[`${role}Column`] !== undefined).flatMap((role) => {
    const chosen = options[`${role}Column`];
    return role === 'auction' && namesIn(chosen ?? '', header).length > 1 ? [] : named(header, chosen);
  });
}

export function labelOf(role: Role): string {
  return role === 'adUnit' ? 'ad unit' : role;
}

export function flagOf(role: Role): string {
  return `--${labelOf(role).replace(' ', '-')}-column`;
}
