import { quote } from '../../errors.js';
import { NO_COLUMN, type LogOptions } from '../options.js';
import type { FileRun } from '../run.js';
import { endingsOf, isAboutOtherSubject, parentOf, plainName } from './paths.js';

export { plainName };

const ROLES = ['auction', 'bidder', 'price', 'floor', 'currency', 'time', 'adUnit'] as const;
type Role = (typeof ROLES)[number];
export const REQUIRED_ROLES: readonly Role[] = ['auction', 'bidder', 'price'];

/** The usual headers, as `plainName` gives them. An earlier group wins; two of one group are ambiguous. */
const USUAL_NAMES: Record<Role, string[][]> = {
  auction: [
    ['auctionid'],
    ['auction', 'auctionno', 'auctionnumber', 'auctionid64'],
    ['bidrequestid', 'requestid'],
  ],
  bidder: [
    ['biddercode'],
    ['bidder'],
    ['bidderid'],
    ['biddername'],
    ['seat', 'seatid', 'dsp', 'dspid', 'dspname'],
    ['buyer', 'buyerid', 'demandpartner'],
  ],
  price: [['cpm', 'price', 'bid', 'bidprice', 'bidcpm', 'bidamount', 'bidvalue']],
  floor: [
    ['floor', 'bidfloor', 'floorprice', 'pricefloor', 'floorcpm', 'floorvalue', 'reserve', 'reserveprice'],
  ],
  currency: [['currency', 'cur', 'currencycode', 'bidcurrency']],
  time: [
    ['auctiontimestamp', 'auctiontime', 'auctionstart'],
    ['timestamp', 'timestampms'],
    ['datetime', 'eventtime', 'eventtimestamp', 'createdat', 'ts'],
    ['date', 'auctiondate'],
    ['time'],
  ],
  adUnit: [['impid'], ['adunitcode'], ['adunit', 'adunitid'], ['slot', 'slotid', 'adslot']],
};

const CURRENCY_IN_NAME = /^(.+?)(?:in)?(usd|eur|gbp|jpy|cad|aud|chf|cny|inr|brl|sek|nok|dkk|pln)$/;
const LISTED_HEADERS = 30;

/** Where each role is found in a row, or -1. */
export interface Columns extends Record<Role, number> {
  readonly header: readonly string[];
  readonly segments: readonly number[];
  /** The time of day, where it has a column apart from the date. */
  readonly clock: number;
  /** Under the bare header "time", a small number is as likely how long the bidder took. */
  readonly mayBeLatency: boolean;
  /** What a header such as "CPM (EUR)" or "floor_usd" says. */
  readonly priceCurrency: string | undefined;
  readonly floorCurrency: string | undefined;
}

function labelOf(role: Role): string {
  return role === 'adUnit' ? 'ad unit' : role;
}

function flagOf(role: Role): string {
  return `--${labelOf(role).replace(' ', '-')}-column`;
}

/** The columns that could have this role: those that its flag names, or else the best of the usual names. */
export function candidates(header: readonly string[], role: Role, options: LogOptions): number[] {
  const chosen = options[`${role}Column`];
  if (chosen === NO_COLUMN && !REQUIRED_ROLES.includes(role)) return [];
  if (chosen !== undefined) return named(header, chosen);

  const taken = ROLES.flatMap((other) => named(header, options[`${other}Column`]));
  const among = (nameOf: (name: string) => string): number[] =>
    bestNamed(
      header.map((name, column) => (taken.includes(column) ? '' : nameOf(name))),
      role,
    );
  if (role === 'price') {
    // A price beside a nested bidder is its bid. One further out is the auction's.
    const parent = parentOf(header[candidates(header, 'bidder', options)[0]] ?? '');
    const beside = among((name) => (parent !== '' && parentOf(name) === parent ? usualEnding(name) : ''));
    if (beside.length > 0) return beside;
  }
  const plain = among(plainName);
  return plain.length > 0 ? plain : among(usualEnding);
}

/** The longest ending of a path that is a usual header, so that `imp.floor.price` is a floor and no price. */
function usualEnding(name: string): string {
  if (!name.includes('.') || isAboutOtherSubject(name)) return '';
  const isUsual = (ending: string): boolean => ROLES.some((role) => bestNamed([ending], role).length > 0);
  return [plainName(name), ...endingsOf(name)].find(isUsual) ?? '';
}

function bestNamed(names: readonly string[], role: Role): number[] {
  const isAmount = role === 'price' || role === 'floor';
  const bare = isAmount ? names.map((name) => name.replace(CURRENCY_IN_NAME, '$1')) : names;
  for (const group of USUAL_NAMES[role]) {
    const found = indexesOf(bare, (name) => group.includes(name));
    if (found.length > 0) return found;
  }
  return [];
}

/** Finds each role's column and reports it. A header that can be read in two ways ends the run. */
export function findColumns(header: readonly string[], line: number, { options, report }: FileRun): Columns {
  const only = (found: number[], what: string, flag: string): number => {
    if (found.length <= 1) return found[0] ?? -1;
    const names = found.map((column) => header[column]);
    const fix = new Set(names).size === 1 ? 'Rename all but one' : `Choose one with ${flag}`;
    throw report.error(`the columns ${listHeaders(names)} could each be the ${what}. ${fix}`, line);
  };
  const roles = Object.fromEntries(
    ROLES.map((role) => [role, only(candidates(header, role, options), labelOf(role), flagOf(role))]),
  ) as Record<Role, number>;
  const timeName = usualEnding(header[roles.time] ?? '') || plainName(header[roles.time] ?? '');
  const columns = {
    ...roles,
    header,
    segments: (options.segmentBy ?? []).map((name) => only(named(header, name), 'segment', '--segment-by')),
    clock: timeName.endsWith('date') ? header.findIndex((name) => plainName(name) === 'time') : -1,
    mayBeLatency: timeName === 'time' && options.timeColumn === undefined,
    priceCurrency: currencyOfHeader(header[roles.price]),
    floorCurrency: currencyOfHeader(header[roles.floor]),
  };
  for (const text of describeColumns(columns)) report.addColumn(text);
  return columns;
}

/** Says what is needed or was asked for, but is not among these columns. */
export function missingColumns(header: readonly string[], options: LogOptions): string | undefined {
  const missing = ROLES.filter((role) => candidates(header, role, options).length === 0).flatMap((role) => {
    const chosen = options[`${role}Column`];
    if (REQUIRED_ROLES.includes(role) && chosen === undefined) {
      return [`no ${role} column (name it with ${flagOf(role)})`];
    }
    const isOff = chosen === undefined || (chosen === NO_COLUMN && !REQUIRED_ROLES.includes(role));
    return isOff ? [] : [`no column ${quote(chosen)} for ${flagOf(role)}`];
  });
  for (const name of options.segmentBy ?? []) {
    if (named(header, name).length === 0) missing.push(`no column ${quote(name)} for --segment-by`);
  }
  if (missing.length === 0) return undefined;
  return `found ${missing.join(', and ')}. The columns are ${listHeaders(header)}`;
}

/** For the summary: which column has which role. */
function describeColumns(columns: Columns): string[] {
  const { header, segments, clock } = columns;
  const roles = ROLES.filter((role) => columns[role] >= 0);
  return [
    ...roles.map((role) => `${labelOf(role)} ${quote(header[columns[role]])}`),
    ...(clock >= 0 ? [`time of day ${quote(header[clock])}`] : []),
    ...segments.filter((column) => column >= 0).map((column) => `segment ${quote(header[column])}`),
  ];
}

function currencyOfHeader(name: string | undefined): string | undefined {
  const letters = (name ?? '')
    .toLowerCase()
    .replace('€', 'eur')
    .replace('£', 'gbp')
    .replace(/[^a-z]/g, '');
  return CURRENCY_IN_NAME.exec(letters)?.[2].toUpperCase();
}

/** A name matches as written if it can, or else whatever its case and spacing, or else as the end of a path. */
function named(header: readonly string[], name: string | undefined): number[] {
  if (name === undefined) return [];
  const exact = indexesOf(header, (other) => other === name.trim());
  const plain = plainName(name);
  if (exact.length > 0 || plain === '') return exact;
  const whole = indexesOf(header, (other) => plainName(other) === plain);
  return whole.length > 0 ? whole : indexesOf(header, (other) => endingsOf(other).includes(plain));
}

function indexesOf(names: readonly string[], matches: (name: string) => boolean): number[] {
  return names.flatMap((name, column) => (matches(name) ? [column] : []));
}

function listHeaders(names: readonly string[]): string {
  const more = names.length > LISTED_HEADERS ? ` and ${names.length - LISTED_HEADERS} more` : '';
  return names.slice(0, LISTED_HEADERS).map(quote).join(', ') + more;
}
