// The features and signals that were read, in words. No value is shown, since it may be a user's id.
import { quote } from '../../errors.js';
import { MAX_LOG_SIGNALS } from '../../learning/input/bid-log.js';
import { MAX_ID_LENGTH } from '../../market/limits.js';
import { featureOf } from '../../openrtb/settings.js';
import type { ContextCollector } from '../context/context-collector.js';
import { isFlagged } from '../context/context-columns.js';
import type { FeatureReading } from '../context/lay-out.js';
import { signalWarnings, type SignalReading } from '../context/leaks.js';
import { MAX_LOG_FEATURES } from '../limits.js';
import type { LogOptions } from '../options.js';
import { counted } from './counted.js';
import type { Finding } from './findings.js';

/** A feature looks like an id if it has this many values, and a new one in this share of its auctions. */
const MANY_VALUES = 100;
const NEW_VALUES = 0.8;

export function contextFindings(
  features: readonly FeatureReading[],
  signals: readonly SignalReading[],
  auctions: number,
  { hasTooMany }: ContextCollector,
  options: LogOptions,
): Finding[] {
  const where = (count: number): string => (count < auctions ? ` in ${counted(count, 'auction')}` : '');
  const listed = features
    .filter(({ values }) => values > 0)
    .map(({ name, values, auctions }) => `${quote(name)} (${counted(values, 'value')}${where(auctions)})`);
  const known = signals.filter(({ auctions }) => auctions > 0);
  const isFilled = ({ auctions, unkept, disputed }: FeatureReading): boolean =>
    auctions + unkept + disputed > 0;
  return [
    ...(listed.length > 0 ? [{ label: 'Features', text: listed.join(', ') }] : []),
    ...features.flatMap(featureFindings),
    ...absent('Features', options.features, features.filter(isFilled)),
    ...(hasTooMany.features ? [tooMany('Features', MAX_LOG_FEATURES)] : []),
    ...known.map(({ name, auctions, bids, trueBids, noBids, trueNoBids }) => {
      const rows = `${(trueBids + trueNoBids).toLocaleString('en-US')} of ${counted(bids + noBids, 'invitation')}`;
      return { label: 'Signals', text: `${quote(name)} is true for ${rows}${where(auctions)}` };
    }),
    ...absent('Signals', options.signals, known),
    ...(hasTooMany.signals ? [tooMany('Signals', MAX_LOG_SIGNALS)] : []),
    ...known.flatMap(signalWarnings),
  ];
}

function featureFindings({ name, values, auctions, unkept, disputed, isLeftOut }: FeatureReading): Finding[] {
  const findings: Finding[] = [];
  if (disputed > 0) {
    const rule = isLeftOut
      ? ', so it depends on who bid, and is left out of the whole log. If it tells impressions apart, give it as --ad-unit-column'
      : ', where it counts as missing';
    const text = `${quote(name)} differs between the rows of ${counted(disputed, 'auction')}${rule}`;
    findings.push({ label: 'Features', text, doubt: 'guess' });
  }
  if (unkept > 0 && !isLeftOut) {
    const text =
      `${quote(name)} has too many values to keep, as an id or a URL has. The log keeps ` +
      `${values.toLocaleString('en-US')}, and it counts as missing in ${counted(unkept, 'auction')}`;
    findings.push({ label: 'Features', text });
  } else if (values >= Math.max(MANY_VALUES, NEW_VALUES * auctions)) {
    const text = `${quote(name)} has a new value in most auctions, as an id or a URL has, so little can be learned from it`;
    findings.push({ label: 'Features', text });
  }
  return findings;
}

function absent(
  label: string,
  flagged: readonly string[] = [],
  found: readonly { name: string }[],
): Finding[] {
  return flagged
    .filter((name) => !found.some((other) => isFlagged([name, featureOf(name) ?? name], other.name)))
    .map((name) => ({ label, text: `no auction has ${quote(name)}`, doubt: 'guess' }));
}

function tooMany(label: string, limit: number): Finding {
  const what = label.toLowerCase();
  const text = `the log has more than the limit of ${limit} ${what}, and the later ones count as missing. Choose with --${what}`;
  return { label, text, doubt: 'guess' };
}

export function valueTooLong(name: string): string {
  return `a value of ${quote(name)} is longer than the limit of ${MAX_ID_LENGTH} characters, and counts as missing`;
}
