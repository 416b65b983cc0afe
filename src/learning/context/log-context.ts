import { keyOf } from '../../market/ids.js';
import { MAX_LOG_SIGNALS, type BidLog, type FeatureValue, type LogContext } from '../input/bid-log.js';
import type { RequestContext } from './schema.js';

/**
 * The features that a request gives, by `keyOf` their names. Of two spellings of one name the lesser value
 * counts, so that the order of the fields does not matter.
 */
export function featuresIn({ features = {} }: RequestContext): Map<string, FeatureValue> {
  const found = new Map<string, FeatureValue>();
  for (const [name, value] of Object.entries(features)) {
    const other = found.get(keyOf(name));
    if (value !== '' && (!other || keyOf(value) < keyOf(other.value)))
      found.set(keyOf(name), { name, value });
  }
  return found;
}

/** The context of observed auctions, whose rows are those of `log`. Undefined if none of them has any. */
export function logContextOf(auctions: readonly RequestContext[], log: BidLog): LogContext | undefined {
  const values: FeatureValue[] = [];
  const numbers = new Map<string, number>();
  const featureStart = new Uint32Array(auctions.length + 1);
  const valueOf: number[] = [];
  const signals = new Map<string, { name: string; bit: number }>();
  const knownSignalsOf = new Uint16Array(auctions.length);
  const trueSignalsOf = new Uint16Array(log.bidderOf.length);
  const bidderKeys = log.bidders.map(keyOf);

  auctions.forEach((auction, index) => {
    for (const [name, feature] of featuresIn(auction)) {
      const key = `${name.length} ${name}${keyOf(feature.value)}`;
      let number = numbers.get(key);
      if (number === undefined) numbers.set(key, (number = values.push(feature) - 1));
      valueOf.push(number);
    }
    featureStart[index + 1] = valueOf.length;

    for (const [name, bidders] of Object.entries(auction.bidderSignals ?? {})) {
      if (!signals.has(keyOf(name)) && signals.size < MAX_LOG_SIGNALS)
        signals.set(keyOf(name), { name, bit: 1 << signals.size });
      const bit = signals.get(keyOf(name))?.bit ?? 0;
      const listed = new Set(bidders.map(keyOf));
      knownSignalsOf[index] |= bit;
      for (let row = log.rowStart[index]; row < log.rowStart[index + 1]; row++) {
        if (listed.has(bidderKeys[log.bidderOf[row]])) trueSignalsOf[row] |= bit;
      }
    }
  });

  if (values.length === 0 && signals.size === 0) return undefined;
  const none = new Uint16Array(0);
  return {
    values,
    featureStart,
    valueOf: Uint32Array.from(valueOf),
    signals: [...signals.values()].map(({ name }) => name),
    knownSignalsOf: signals.size > 0 ? knownSignalsOf : none,
    trueSignalsOf: signals.size > 0 ? trueSignalsOf : none,
  };
}

/** The context of one auction of a log, as its request would have given it. */
export function contextAt({ context, bidders, bidderOf, rowStart }: BidLog, auction: number): RequestContext {
  if (!context) return {};
  const { values, featureStart, valueOf, signals, knownSignalsOf, trueSignalsOf } = context;
  const features: [string, string][] = [];
  for (let i = featureStart[auction]; i < featureStart[auction + 1]; i++) {
    features.push([values[valueOf[i]].name, values[valueOf[i]].value]);
  }
  const known = signals.flatMap((name, signal): [string, string[]][] => {
    if (!(knownSignalsOf[auction] & (1 << signal))) return [];
    const listed: string[] = [];
    for (let row = rowStart[auction]; row < rowStart[auction + 1]; row++) {
      if (trueSignalsOf[row] & (1 << signal)) listed.push(bidders[bidderOf[row]]);
    }
    return [[name, listed]];
  });
  return { features: Object.fromEntries(features), bidderSignals: Object.fromEntries(known) };
}
