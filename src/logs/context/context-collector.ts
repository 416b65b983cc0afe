import { MAX_LOG_SIGNALS } from '../../learning/input/bid-log.js';
import { keyOf } from '../../market/ids.js';
import { NumberColumn } from '../assemble/number-column.js';
import { MAX_LOG_FEATURES } from '../limits.js';
import { FeatureValues, ValueBudget } from './feature-values.js';

/** In place of a value's code, in an auction whose rows give different values. */
export const DISPUTED = 1;

/** One feature's value in each auction. */
export class CollectedFeature {
  readonly name: string;
  readonly values: FeatureValues;
  /** By auction: a value's code, `DISPUTED`, or 0 for none. */
  readonly codeOf = new NumberColumn(Uint32Array);

  constructor(name: string, budget: ValueBudget) {
    this.name = name;
    this.values = new FeatureValues(name, budget);
  }

  /** `value` is not empty. Each row of an auction may give it again. */
  add(auction: number, value: string): void {
    const code = this.values.codeOf(value);
    if (this.codeOf.get(auction) === 0) this.values.offer(value, code);
    this.addCode(auction, code);
  }

  addCode(auction: number, code: number): void {
    const known = this.codeOf.get(auction);
    if (code !== 0 && code !== known) this.codeOf.set(auction, known === 0 ? code : DISPUTED);
  }
}

/** Gathers the features of auctions and the signals of rows. It takes no memory for a log that has neither. */
export class ContextCollector {
  /** By `keyOf` their names. */
  readonly features = new Map<string, CollectedFeature>();
  /** Signal `s` has the bit `1 << s`. */
  readonly signals: string[] = [];
  /** By auction, and by row. */
  readonly knownSignalsOf = new NumberColumn(Uint16Array);
  readonly trueSignalsOf = new NumberColumn(Uint16Array);
  /** Whether a name came after the limit was reached. */
  readonly hasTooMany = { features: false, signals: false };
  readonly #bits = new Map<string, number>();
  readonly #budget = new ValueBudget();

  /** Undefined for a name past the limit. */
  feature(name: string): CollectedFeature | undefined {
    let feature = this.features.get(keyOf(name));
    if (feature !== undefined) return feature;
    if (this.features.size === MAX_LOG_FEATURES) this.hasTooMany.features = true;
    else this.features.set(keyOf(name), (feature = new CollectedFeature(name, this.#budget)));
    return feature;
  }

  /** 0 for a name past the limit. */
  signalBit(name: string): number {
    let bit = this.#bits.get(keyOf(name));
    if (bit !== undefined) return bit;
    if (this.signals.length === MAX_LOG_SIGNALS) this.hasTooMany.signals = true;
    else this.#bits.set(keyOf(name), (bit = 1 << (this.signals.push(name) - 1)));
    return bit ?? 0;
  }

  addKnownSignals(auction: number, bits: number): void {
    if (bits !== 0) this.knownSignalsOf.set(auction, this.knownSignalsOf.get(auction) | bits);
  }

  addTrueSignals(row: number, bits: number): void {
    if (bits !== 0) this.trueSignalsOf.set(row, this.trueSignalsOf.get(row) | bits);
  }

  /** Gives `first` what `later` has, when they turn out to be one auction. */
  merge(first: number, later: number): void {
    for (const feature of this.features.values()) feature.addCode(first, feature.codeOf.get(later));
    this.addKnownSignals(first, this.knownSignalsOf.get(later));
  }

  /** Forgets the auctions and the rows from these on. */
  truncate(auction: number, row: number): void {
    for (const { codeOf } of this.features.values()) codeOf.truncate(auction);
    this.knownSignalsOf.truncate(auction);
    this.trueSignalsOf.truncate(row);
  }
}
