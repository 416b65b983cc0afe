import { quote } from '../../../errors.js';
import { ownSignalColumns } from '../../context/context-columns.js';
import { NO_COLUMN, type LogOptions } from '../../options.js';
import { LISTED_HEADERS, listHeaders, named, namesIn } from './names.js';
import {
  bidderColumns,
  candidates,
  contextColumns,
  describingColumns,
  flagOf,
  isWide,
  keyPartNames,
  REQUIRED_ROLES,
} from './roles.js';
import { ROLES } from './usual-names.js';
import { chosenColumns } from './wide-columns.js';

/** Says what is needed or was asked for, but is not among these columns. */
export function missingColumns(header: readonly string[], options: LogOptions): string | undefined {
  const listOf = (list?: string): string[] =>
    list === undefined || list === NO_COLUMN ? [] : namesIn(list, header);
  const wide = listOf(options.bidderColumns);
  // Each row of a wide table is an auction, so it needs no id.
  const required = wide.length > 0 || isWide(header, options) ? [] : REQUIRED_ROLES;
  const absent = ROLES.filter((role) => candidates(header, role, options).length === 0);
  const missing = absent.flatMap((role) => {
    const chosen = options[`${role}Column`];
    if (required.includes(role) && chosen === undefined) {
      return [`no ${role} column (name it with ${flagOf(role)})`];
    }
    const isOff = chosen === undefined || (chosen === NO_COLUMN && !REQUIRED_ROLES.includes(role));
    return isOff
      ? []
      : [`no column ${quote(role === 'auction' ? namesIn(chosen, header)[0] : chosen)} for ${flagOf(role)}`];
  });
  const lists = {
    '--auction-column': keyPartNames(header, options),
    '--status-column': listOf(options.statusColumn),
    '--bidder-columns': wide,
    '--segment-by': options.segmentBy ?? [],
    '--features': options.features ?? [],
    '--signals': (options.signals ?? []).filter(
      (name) =>
        !bidderColumns(header, options).some(
          ({ bidder }) => ownSignalColumns(header, bidder, name).length > 0,
        ),
    ),
  };
  for (const [flag, names] of Object.entries(lists)) {
    for (const name of names) {
      const found = names === wide ? chosenColumns(header, name, []) : named(header, name);
      if (found.length === 0) missing.push(`no column ${quote(name)} for ${flag}`);
    }
  }
  if (missing.length === 0) return undefined;
  const mayBeWide = required.length > 0 && absent.includes('bidder') && absent.includes('price');
  const hint = mayBeWide ? wideHint(header, options) : '';
  return `found ${missing.join(', and ')}. The columns are ${listHeaders(header)}${hint}`;
}

/** A column of numbers need not be a bidder, so only the user can say that it is. */
function wideHint(header: readonly string[], options: LogOptions): string {
  const taken = [...describingColumns(header, options), ...contextColumns(header, options)];
  const others = header.filter((name, column) => name !== '' && !taken.includes(column));
  if (others.length < 2) return '';
  const isSimple = others.length <= LISTED_HEADERS && others.every((name) => /^[\w.-]{1,40}$/.test(name));
  const example = isSimple ? others.join(',') : 'NAME,NAME';
  return `. If it is a wide table, with a column of prices for each bidder, name them: --bidder-columns ${example}`;
}
