// The context fields of a logged auction, as `POST /observations` would have been given them.
import { BidsieveError, quote } from '../../errors.js';
import { isId, isObject } from '../../openrtb/request/fields.js';
import type { JsonObject } from '../json/fields.js';
import { parseRecord } from '../json/parse-record.js';
import type { LogOptions } from '../options.js';
import { isFlagged } from './context-columns.js';

/**
 * Tidies `features` and `bidderSignals` in `auction`, before it is checked, and keeps those that the flags name.
 * `others` are the record's fields of its own, which `--features` may name too.
 */
export function tidyContext(auction: JsonObject, others: [string, unknown][], options: LogOptions): void {
  const features = entriesOf(auction, 'features', options.features);
  if (features.length + others.length === 0) delete auction.features;
  else auction.features = Object.fromEntries([...others, ...features].map(asText));

  const signals = entriesOf(auction, 'bidderSignals', options.signals);
  for (const [name, bidders] of signals) {
    if (!Array.isArray(bidders) || !bidders.every(isId))
      throw unexpected(`the signal ${quote(name)}`, 'a list of bidders');
  }
  if (signals.length === 0) delete auction.bidderSignals;
  else auction.bidderSignals = Object.fromEntries(signals);
}

/** An export writes a missing entry as null, and may write the whole object as JSON in a string. */
function entriesOf(auction: JsonObject, field: string, flagged?: readonly string[]): [string, unknown][] {
  const given = auction[field];
  if (given === undefined || given === '' || flagged?.length === 0) return [];
  const value = typeof given === 'string' ? parseRecord(given, () => undefined) : given;
  if (!isObject(value)) throw unexpected(field, 'an object');
  return Object.entries(value).filter(
    ([name, item]) => item !== null && (!flagged || isFlagged(flagged, name)),
  );
}

function asText([name, value]: [string, unknown]): [string, unknown] {
  return [name, typeof value === 'number' || typeof value === 'boolean' ? String(value) : value];
}

/** It does not say what was found, which may be a user's id. */
function unexpected(what: string, expected: string): BidsieveError {
  return new BidsieveError('invalid_field', `${what} is not ${expected}`);
}
