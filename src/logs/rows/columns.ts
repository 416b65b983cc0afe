import { quote } from '../../errors.js';
import { ownSignalColumns } from '../context/context-columns.js';
import { NO_COLUMN, type LogOptions } from '../options.js';
import type { FileRun } from '../run.js';
import { scaleOfHeader } from '../values/scales.js';
import { listHeaders, named, parentOf, plainName } from './header/names.js';
import {
  bidderColumns,
  candidates,
  flagOf,
  labelOf,
  keyPartNames,
  REQUIRED_ROLES,
  statusColumns,
} from './header/roles.js';
import { currencyOfHeader, ROLES, usualName, type Role } from './header/usual-names.js';
import { factsOf, type BidderColumn } from './header/wide-columns.js';

/** Where each role is found in a row, or -1. */
export interface Columns extends Record<Role, number> {
  readonly header: readonly string[];
  readonly segments: readonly number[];
  /** One entry for each name in `--features`, and in `--signals`. */
  readonly features: readonly number[];
  readonly signals: readonly number[];
  /** The columns that make the auction's key together with `auction`. */
  readonly keyParts: readonly number[];
  readonly statuses: readonly number[];
  /** What each status column is read as, by its plain name. */
  readonly statusNames: readonly string[];
  /** The time of day, where it has a column apart from the date. */
  readonly clock: number;
  /** Under the bare header "time", a small number is as likely how long the bidder took. */
  readonly mayBeLatency: boolean;
  /** What a header such as "CPM (EUR)" or "floor_usd" says. */
  readonly priceCurrency: string | undefined;
  readonly floorCurrency: string | undefined;
  /** What the amounts are multiplied by, if a flag or the header says. */
  readonly priceScale: number | undefined;
  readonly floorScale: number | undefined;
  /** In a wide table, each bidder with the columns as they are for its bid. */
  readonly wide: readonly { readonly bidder: string; readonly columns: Columns }[];
}

/** Finds each role's column and reports it. A header that can be read in two ways ends the run. */
export function findColumns(header: readonly string[], line: number, { options, report }: FileRun): Columns {
  const only = (found: number[], what: string, flag: string): number => {
    if (found.length <= 1) return found[0] ?? -1;
    const names = found.map((column) => header[column]);
    const fix = new Set(names).size === 1 ? 'Rename all but one' : `Choose one with ${flag}`;
    throw report.error(`the columns ${listHeaders(names)} could each be the ${what}. ${fix}`, line);
  };
  const bidders = bidderColumns(header, options);
  // Beside a column for each bidder, a single bidder, price or deal is the winner's.
  const isUnused = (role: Role): boolean => bidders.length > 0 && ['bidder', 'price', 'deal'].includes(role);
  const columnOf = (role: Role): number => {
    const found = isUnused(role) ? [] : candidates(header, role, options);
    const isOptional = !REQUIRED_ROLES.includes(role) && options[`${role}Column`] === undefined;
    const names = found.map((column) => header[column]);
    if (found.length < 2 || !isOptional || !names.every(parentOf))
      return only(found, labelOf(role), flagOf(role));
    const doubt = `the fields ${listHeaders(names)} could each be the ${labelOf(role)}, so none is read`;
    report.guess(line, `${doubt}. Choose one with ${flagOf(role)}`);
    return -1;
  };
  const roles = Object.fromEntries(ROLES.map((role) => [role, columnOf(role)])) as Record<Role, number>;
  const timeName = usualName(header[roles.time]);
  const statuses = bidders.length > 0 && !options.statusColumn ? [] : statusColumns(header, options);
  const isOwn = (column: number, signal: string): boolean =>
    bidders.some(({ bidder }) => ownSignalColumns([header[column]], bidder, signal).length > 0);
  const shared: Columns = {
    ...roles,
    header,
    segments: (options.segmentBy ?? []).map((name) => only(named(header, name), 'segment', '--segment-by')),
    features: (options.features ?? []).map((name) => only(named(header, name), 'feature', '--features')),
    // In a wide table, `bids.north.matched` is one bidder's, and `matched` alone everyone's.
    signals: (options.signals ?? []).map((name) =>
      only(
        named(header, name).filter((column) => !isOwn(column, name)),
        'signal',
        '--signals',
      ),
    ),
    keyParts: keyPartNames(header, options).map((name) =>
      only(named(header, name), 'auction', flagOf('auction')),
    ),
    statuses,
    statusNames: statuses.map((column) => usualName(header[column])),
    clock: timeName.endsWith('date') ? header.findIndex((name) => usualName(name) === 'time') : -1,
    mayBeLatency: timeName === 'time' && options.timeColumn === undefined,
    priceCurrency: currencyOfHeader(header[roles.price]),
    floorCurrency: currencyOfHeader(header[roles.floor]),
    priceScale: options.priceScale ?? scaleOfHeader(header[roles.price]),
    floorScale: options.floorScale ?? scaleOfHeader(header[roles.floor]),
    wide: [],
  };
  const columns = bidders.length > 0 ? { ...shared, wide: widen(shared, bidders, options) } : shared;
  for (const text of describeColumns(columns)) report.addColumn(text);
  return columns;
}

function widen(shared: Columns, bidders: readonly BidderColumn[], options: LogOptions): Columns['wide'] {
  const { header } = shared;
  const facts = factsOf(header);
  const hasStatuses = options.statusColumn !== NO_COLUMN && options.statuses?.size !== 0;
  return bidders.map(({ bidder, column }) => {
    const own = [...(facts.get(plainName(bidder)) ?? [])];
    const deal = own.find(([name]) => name.startsWith('deal'));
    const statuses = hasStatuses ? own.filter(([name]) => !name.startsWith('deal')) : [];
    const unit = header[column].replace(bidder, 'cpm');
    const columns = {
      ...shared,
      price: column,
      signals: (options.signals ?? []).map(
        (name, i) => ownSignalColumns(header, bidder, name)[0] ?? shared.signals[i],
      ),
      deal: deal && options.dealColumn !== NO_COLUMN ? deal[1] : -1,
      statuses: [...shared.statuses, ...statuses.map(([, status]) => status)],
      statusNames: [...shared.statusNames, ...statuses.map(([name]) => name)],
      priceCurrency: currencyOfHeader(unit),
      priceScale: options.priceScale ?? scaleOfHeader(unit),
    };
    return { bidder, columns };
  });
}

/** For the summary: which column has which role. */
function describeColumns(columns: Columns): string[] {
  const { header, segments, clock, keyParts, statuses, wide } = columns;
  const describe = (label: string, found: readonly number[]): string[] =>
    found.filter((column) => column >= 0).map((column) => `${label} ${quote(header[column])}`);
  return [
    ...ROLES.flatMap((role) =>
      describe(labelOf(role), [columns[role], ...(role === 'auction' ? keyParts : [])]),
    ),
    ...describe('time of day', [clock]),
    ...describe('status', statuses),
    ...describe('segment', segments),
    ...describe('feature', columns.features),
    ...describe('signal', columns.signals),
    ...wide.flatMap(({ bidder, columns: own }) => [
      ...describe(`bids of ${quote(bidder)} in`, [own.price]),
      ...describe('signal', own.signals),
    ]),
  ];
}
