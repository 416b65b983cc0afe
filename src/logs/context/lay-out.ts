import type { BidLog, FeatureValue, LogContext } from '../../learning/input/bid-log.js';
import { keyOf } from '../../market/ids.js';
import { DISPUTED, type CollectedFeature, type ContextCollector } from './context-collector.js';

/** Of the auctions with several rows. Up to here, rows that disagree are taken for stray ones. */
const STRAY_SHARE = 0.01;

/** How a feature was read. */
export interface FeatureReading {
  readonly name: string;
  /** The distinct values in the log, and the auctions that have one. */
  readonly values: number;
  readonly auctions: number;
  /** Auctions whose value was not kept, for want of room. */
  readonly unkept: number;
  /** Auctions whose rows disagree. */
  readonly disputed: number;
  /** Whether they are so many that the feature describes the bid. No auction has it then. */
  readonly isLeftOut: boolean;
}

export interface LaidOutContext {
  readonly context: LogContext | undefined;
  readonly features: readonly FeatureReading[];
}

/**
 * The context of the auctions of `sequence`, which are those of `log`. Names and values are numbered
 * alphabetically, so that the order of the rows leaves no trace.
 */
export function layOutContext(
  collected: ContextCollector,
  sequence: Uint32Array,
  log: BidLog,
  trueSignalsOf: Uint16Array,
): LaidOutContext {
  const values: FeatureValue[] = [];
  const columns = [...collected.features]
    .sort(([a], [b]) => (a < b ? -1 : 1))
    .map(([, feature]) => {
      const { reading, codes } = survey(feature, sequence, log);
      const numbers = new Map<number, number>();
      for (const [code, value] of codes) numbers.set(code, values.push({ name: feature.name, value }) - 1);
      return { reading, numbers, codeOf: feature.codeOf };
    });
  const features = columns.map(({ reading }) => reading);
  const { signals } = collected;
  if (values.length === 0 && signals.length === 0) return { context: undefined, features };

  const featureStart = new Uint32Array(sequence.length + 1);
  const valueOf = new Uint32Array(features.reduce((sum, { auctions }) => sum + auctions, 0));
  const knownSignalsOf = new Uint16Array(signals.length > 0 ? sequence.length : 0);
  let end = 0;
  sequence.forEach((auction, index) => {
    for (const { numbers, codeOf } of columns) {
      const number = numbers.get(codeOf.get(auction));
      if (number !== undefined) valueOf[end++] = number;
    }
    featureStart[index + 1] = end;
    if (signals.length > 0) knownSignalsOf[index] = collected.knownSignalsOf.get(auction);
  });
  return { context: { values, featureStart, valueOf, signals, knownSignalsOf, trueSignalsOf }, features };
}

/**
 * Finds the values that a feature gives the log, by their codes. Where rows often disagree it gives none: any
 * one row's value depends on who bid, and even a gap in just those auctions would tell that several did.
 */
function survey(
  { name, codeOf, values: { kept } }: CollectedFeature,
  sequence: Uint32Array,
  { rowStart }: BidLog,
): { reading: FeatureReading; codes: [number, string][] } {
  const used = new Set<number>();
  let [auctions, unkept, disputed, withSeveralRows] = [0, 0, 0, 0];
  sequence.forEach((auction, index) => {
    const code = codeOf.get(auction);
    if (code === 0) return;
    if (rowStart[index + 1] - rowStart[index] > 1) withSeveralRows++;
    if (code === DISPUTED) disputed++;
    else if (!kept.has(code)) unkept++;
    else {
      auctions++;
      used.add(code);
    }
  });
  const isLeftOut = disputed > Math.max(1, STRAY_SHARE * withSeveralRows);
  if (isLeftOut) return { reading: { name, values: 0, auctions: 0, unkept, disputed, isLeftOut }, codes: [] };
  const codes = [...kept]
    .filter(([code]) => used.has(code))
    .map((entry) => ({ entry, key: keyOf(entry[1]) }))
    .sort((a, b) => (a.key < b.key ? -1 : 1))
    .map(({ entry }) => entry);
  return { reading: { name, values: codes.length, auctions, unkept, disputed, isLeftOut }, codes };
}
