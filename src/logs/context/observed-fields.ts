// The context fields of a logged auction, as `POST /observations` would have been given them.
import { BidsieveError, invalid, quote } from '../../errors.js';
import { MAX_FEATURES, MAX_SIGNALS } from '../../learning/context/schema.js';
import { MAX_ID_LENGTH } from '../../market/limits.js';
import { isId, isObject } from '../../openrtb/request/fields.js';
import type { JsonObject } from '../json/fields.js';
import { parseRecord } from '../json/parse-record.js';
import { valueTooLong } from '../report/context-findings.js';
import type { FileRun } from '../run.js';
import { isFlagged } from './context-columns.js';

type Entry = [name: string, value: unknown];

/**
 * Tidies `features` and `bidderSignals` in `auction`, before it is checked, and keeps those that the flags name.
 * `others` are the record's fields of its own, which `--features` may name too.
 */
export function tidyContext(
  auction: JsonObject,
  others: Entry[],
  line: number,
  { options, report }: FileRun,
): void {
  const signals = entriesOf(auction, 'bidderSignals', options.signals);
  for (const [name, bidders] of signals) {
    if (!Array.isArray(bidders) || !bidders.every(isId))
      throw unexpected(`the signal ${quote(name)}`, 'a list of bidders');
  }
  setEntries(auction, 'bidderSignals', signals, MAX_SIGNALS);

  const features = [...others, ...entriesOf(auction, 'features', options.features)].map(asText);
  const isTooLong = ([, value]: Entry): boolean => typeof value === 'string' && value !== '' && !isId(value);
  setEntries(
    auction,
    'features',
    features.filter((entry) => !isTooLong(entry)),
    MAX_FEATURES,
  );
  for (const [name] of features.filter(isTooLong)) report.guess(line, valueTooLong(name));
}

/** The schema has these limits too, but its error would end the run, and name no line. */
function setEntries(auction: JsonObject, field: string, entries: readonly Entry[], most: number): void {
  if (entries.length > most)
    throw invalid('invalid_field', field, `${entries.length} names`, `at most ${most}`);
  if (!entries.every(([name]) => isId(name)))
    throw unexpected(`a name in ${field}`, `of 1 to ${MAX_ID_LENGTH} characters`);
  if (entries.length === 0) delete auction[field];
  else auction[field] = Object.fromEntries(entries);
}

/** An export writes a missing entry as null, and may write the whole object as JSON in a string. */
function entriesOf(auction: JsonObject, field: string, flagged?: readonly string[]): Entry[] {
  const given = auction[field];
  if (given === undefined || given === '' || flagged?.length === 0) return [];
  const value = typeof given === 'string' ? parseRecord(given, () => undefined) : given;
  if (!isObject(value)) throw unexpected(field, 'an object');
  return Object.entries(value).filter(
    ([name, item]) => item !== null && (!flagged || isFlagged(flagged, name)),
  );
}

function asText([name, value]: Entry): Entry {
  return [name, typeof value === 'number' || typeof value === 'boolean' ? String(value) : value];
}

/** It does not say what was found, which may be a user's id. */
function unexpected(what: string, expected: string): BidsieveError {
  return new BidsieveError('invalid_field', `${what} is not ${expected}`);
}
