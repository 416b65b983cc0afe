import { keyOf } from '../../market/ids.js';
import {
  IdNumbering,
  MAX_LOG_SIGNALS,
  type BidLog,
  type FeatureValue,
  type LogContext,
} from '../input/bid-log.js';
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

/** Numbers a log's feature values, and gives its signals their bits, in order of first sight and by `keyOf`. */
export class ContextNumbering {
  readonly #values: FeatureValue[] = [];
  readonly #names = new IdNumbering();
  /** By the number of the name: its values' numbers, under their keys and under each spelling seen. */
  readonly #numbers: Map<string, number>[] = [];
  readonly #signals = new IdNumbering();

  nameOf(name: string): number {
    return this.#names.numberOf(name);
  }

  numberOf(name: string, value: string): number {
    const numbers = (this.#numbers[this.nameOf(name)] ??= new Map());
    let number = numbers.get(value);
    if (number !== undefined) return number;
    number = numbers.get(keyOf(value)) ?? this.#values.push({ name, value }) - 1;
    numbers.set(value, number).set(keyOf(value), number);
    return number;
  }

  /** 0 for a signal that the log has no room for. */
  bitOf(signal: string): number {
    const number = this.#signals.numberOf(signal);
    return number < MAX_LOG_SIGNALS ? 1 << number : 0;
  }

  /** Undefined if nothing has been numbered. */
  contextOf(columns: Omit<LogContext, 'values' | 'signals'>): LogContext | undefined {
    const [values, signals] = [this.#values, this.#signals.ids.slice(0, MAX_LOG_SIGNALS)];
    if (signals.length > 0) return { ...columns, values, signals };
    const none = new Uint16Array(0);
    return values.length > 0
      ? { ...columns, values, signals, knownSignalsOf: none, trueSignalsOf: none }
      : undefined;
  }
}

/** The context of observed auctions, whose rows are those of `log`. Undefined if none of them has any. */
export function logContextOf(auctions: readonly RequestContext[], log: BidLog): LogContext | undefined {
  const { rowStart, bidderOf } = log;
  const numbering = new ContextNumbering();
  const featureStart = new Uint32Array(auctions.length + 1);
  const valueOf: number[] = [];
  const knownSignalsOf = new Uint16Array(auctions.length);
  const trueSignalsOf = new Uint16Array(bidderOf.length);
  const bidders = new IdNumbering(log.bidders);
  /** The latest auction that gave each name, and the latest list of a signal that had each bidder. */
  const [latestAuctionOf, latestListOf]: number[][] = [[], []];
  let lists = 0;

  const hasTwoSpellings = (names: readonly string[], auction: number): boolean =>
    names.some((name) => {
      const number = numbering.nameOf(name);
      const isRepeat = latestAuctionOf[number] === auction;
      latestAuctionOf[number] = auction;
      return isRepeat;
    });

  auctions.forEach((auction, index) => {
    const { features = {}, bidderSignals = {} } = auction;
    const names = Object.keys(features);
    if (hasTwoSpellings(names, index))
      for (const { name, value } of featuresIn(auction).values())
        valueOf.push(numbering.numberOf(name, value));
    else
      for (const name of names)
        if (features[name] !== '') valueOf.push(numbering.numberOf(name, features[name]));
    featureStart[index + 1] = valueOf.length;

    for (const name of Object.keys(bidderSignals)) {
      const bit = numbering.bitOf(name);
      knownSignalsOf[index] |= bit;
      lists++;
      for (const id of bidderSignals[name]) latestListOf[bidders.numberOf(id)] = lists;
      for (let row = rowStart[index]; row < rowStart[index + 1]; row++)
        if (latestListOf[bidderOf[row]] === lists) trueSignalsOf[row] |= bit;
    }
  });
  return numbering.contextOf({
    featureStart,
    valueOf: Uint32Array.from(valueOf),
    knownSignalsOf,
    trueSignalsOf,
  });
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
