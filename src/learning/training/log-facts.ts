import type { BidLog } from '../input/bid-log.js';
import { segmentTree, type SegmentNode } from '../input/segment-tree.js';
import { levelsOf } from '../weights/row.js';
import { featureFact, segmentFacts, signalFacts, type Fact } from '../weights/terms.js';
import type { StepTerm } from './step-terms.js';

/** The facts of this many segments are kept at hand. */
const SEGMENTS_AT_HAND = 50_000;

/** A fact of a log, and its term once that has been looked up. */
export interface Lookup {
  readonly fact: Fact;
  /** For a signal, its bit in the log. Otherwise 0. */
  readonly bit: number;
  term: StepTerm | undefined;
  /** When `term` was looked up, which tells whether it still holds. */
  generation: number;
}

const lookupOf = (fact: Fact, bit = 0): Lookup => ({ fact, bit, term: undefined, generation: 0 });

/** Reads the facts of a log's auctions, one at a time into the same array. Auctions that share a fact share its lookup. */
export class LogFacts {
  /** The first `count` are those of the auction at hand, from the root on. */
  readonly lookups: Lookup[] = [];
  count = 0;
  readonly #log: BidLog;
  readonly #leaves: readonly SegmentNode[];
  /** For each of the log's `segments`, its index in the tree. */
  readonly #nodeOf: Int32Array;
  readonly #ofNode: (readonly Lookup[] | undefined)[];
  #nodesAtHand = 0;
  /** By depth, then value. */
  #ofLevel: (Map<string, Lookup> | undefined)[] = [];
  readonly #ofFeature: readonly Lookup[];
  readonly #ofSignal: readonly (readonly Lookup[])[];

  constructor(log: BidLog) {
    const { nodes, leaves } = segmentTree(log);
    const { values = [], signals = [] } = log.context ?? {};
    this.#log = log;
    this.#leaves = leaves;
    this.#nodeOf = new Int32Array(leaves.map(({ index }) => index));
    this.#ofNode = nodes.map(() => undefined);
    this.#ofFeature = values.map(({ name, value }) => lookupOf(featureFact(name, value)));
    this.#ofSignal = signals.map((name, signal) =>
      signalFacts(name).map((fact) => lookupOf(fact, 1 << signal)),
    );
  }

  read(auction: number): void {
    const { segmentOf, context } = this.#log;
    const { lookups } = this;
    const segment = segmentOf[auction];
    let count = 0;
    for (const lookup of this.#ofNode[this.#nodeOf[segment]] ?? this.#ofSegment(this.#leaves[segment]))
      lookups[count++] = lookup;
    if (context) {
      for (let i = context.featureStart[auction]; i < context.featureStart[auction + 1]; i++)
        lookups[count++] = this.#ofFeature[context.valueOf[i]];
      for (let signal = 0; signal < this.#ofSignal.length; signal++) {
        if (context.knownSignalsOf[auction] & (1 << signal))
          for (const lookup of this.#ofSignal[signal]) lookups[count++] = lookup;
      }
    }
    this.count = count;
  }

  #ofSegment({ id, index, parent }: SegmentNode): readonly Lookup[] {
    const known = this.#ofNode[index];
    if (known) return known;
    if (++this.#nodesAtHand % SEGMENTS_AT_HAND === 0) {
      this.#ofNode.fill(undefined);
      this.#ofLevel = [];
    }
    const above = parent ? this.#ofSegment(parent) : [];
    const lookups = segmentFacts(levelsOf(id)).map((fact, i) =>
      i < above.length ? above[i] : fact.type === 'level' ? this.#levelLookup(fact) : lookupOf(fact),
    );
    return (this.#ofNode[index] = lookups);
  }

  #levelLookup(fact: Fact): Lookup {
    const byValue = (this.#ofLevel[fact.depth] ??= new Map<string, Lookup>());
    let lookup = byValue.get(fact.value);
    if (!lookup) byValue.set(fact.value, (lookup = lookupOf(fact)));
    return lookup;
  }
}
