// Finds a request's rows in the model.
import { featuresIn } from '../context/log-context.js';
import type { RequestContext } from '../context/schema.js';
import type { Model } from './model.js';
import { levelsOf } from './row.js';
import type { Term } from './sums.js';
import { featureFact, segmentFacts, signalFacts, type Fact } from './terms.js';

/** The rows that a request has in the model. What the model has never seen is not among them. */
export interface KnownFacts {
  readonly terms: readonly Term[];
  readonly hasContext: boolean;
  /** The deepest level of the segment that has a row. */
  readonly depth: number;
  /** By bidder of the model: a bit for each signal that is true. */
  readonly signals: readonly number[];
}

export function knownFacts(model: Model, segment: string, context: RequestContext = {}): KnownFacts {
  const terms: Term[] = [];
  let depth = 0;
  for (const fact of segmentFacts(levelsOf(segment))) if (add(model, terms, fact, 0)) depth = fact.depth;
  const ofSegment = terms.length;
  for (const { name, value } of featuresIn(context).values())
    add(model, terms, rememberedFact(name, value), 0);

  const signals = new Array<number>(model.core.bidders.length).fill(0);
  const { bidderSignals = {} } = context;
  let next = 1;
  for (const name of Object.keys(bidderSignals)) {
    // A second spelling of a name shares the bit of the first.
    let bit = 0;
    for (const fact of signalFacts(name)) bit = add(model, terms, fact, next)?.bit ?? bit;
    next <<= 1;
    const listed = bidderSignals[name];
    for (let i = 0; bit !== 0 && i < listed.length; i++) {
      const number = model.numberOf(listed[i]);
      if (number >= 0) signals[number] |= bit;
    }
  }
  return { terms, hasContext: terms.length > ofSegment, depth, signals };
}

function add(model: Model, terms: Term[], { key, value }: Fact, bit: number): Term | undefined {
  const row = model.row(key, value);
  const factor = row && model.factor(key);
  if (!factor) return undefined;
  if (bit !== 0) for (const term of terms) if (term.row === row) return term;
  return terms[terms.push({ factor, row, bit }) - 1];
}

const REMEMBERED_FACTS = 20_000;
/** By name, then value. A digest takes longer than all the rest of finding a row. */
const remembered = new Map<string, Map<string, Fact>>();
let rememberedCount = 0;

function rememberedFact(name: string, value: string): Fact {
  let fact = remembered.get(name)?.get(value);
  if (fact) return fact;
  if (++rememberedCount > REMEMBERED_FACTS) {
    remembered.clear();
    rememberedCount = 1;
  }
  fact = featureFact(name, value);
  remembered.set(name, (remembered.get(name) ?? new Map<string, Fact>()).set(value, fact));
  return fact;
}
