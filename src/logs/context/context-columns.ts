// Which columns of a header hold the features and the signals, and which may not.
import { BidsieveError, quote } from '../../errors.js';
import { MAX_FEATURES, MAX_SIGNALS } from '../../learning/context/schema.js';
import { MAX_ID_LENGTH } from '../../market/limits.js';
import type { LogOptions } from '../options.js';
import { idError } from '../rows/cells.js';
import { endingsOf, indexesOf, named, plainName } from '../rows/header/names.js';

/** Refuses lists of names that no request could give. */
export function checkContextNames({ features = [], signals = [] }: LogOptions): void {
  const check = (what: string, names: readonly string[], most: number): void => {
    const error =
      names.length > most
        ? `found ${names.length} names, expected at most ${most}`
        : names.map((name) => idError(what, name)).find(Boolean);
    if (error !== undefined) throw new BidsieveError('invalid_setting', `--${what}s: ${error}`);
  };
  check('feature', features, MAX_FEATURES);
  check('signal', signals, MAX_SIGNALS);
  const both = features.find((name) => isFlagged(signals, name));
  if (both === undefined) return;
  const fix = 'A feature describes the request, and a signal one bidder';
  throw new BidsieveError('invalid_setting', `${quote(both)} is in both --features and --signals. ${fix}`);
}

/** Whether a flag's list has this name, matched as a column's is. */
export function isFlagged(flagged: readonly string[], name: string): boolean {
  return flagged.some((other) => named([name], other).length > 0);
}

/** The names in the flags that say what an auction is like. */
export function describingNames({ segmentBy = [], features = [], signals = [] }: LogOptions): string[] {
  return [...segmentBy, ...features, ...signals];
}

/** In a wide table, the columns of one bidder's signal: `north_matched`, `matched_north` or `bids.north.matched`. */
export function ownSignalColumns(header: readonly string[], bidder: string, signal: string): number[] {
  const names = [plainName(bidder) + plainName(signal), plainName(signal) + plainName(bidder)];
  return indexesOf(header, (name) =>
    [plainName(name), ...endingsOf(name)].some((end) => names.includes(end)),
  );
}

/** Whether a column's first or last words name a signal, as those of a bidder's own column do. */
export function mayHoldSignal(column: string, { signals = [] }: LogOptions): boolean {
  if (signals.length === 0) return false;
  const words = column.slice(0, MAX_ID_LENGTH).split(/[ _.-]+|(?<=[a-z\d])(?=[A-Z])/);
  const ends = words.flatMap((_, cut) => [words.slice(0, cut + 1), words.slice(cut)]);
  return ends.some((end) => isFlagged(signals, end.join('')));
}
