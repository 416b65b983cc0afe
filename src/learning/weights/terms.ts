import { keyOf } from '../../market/ids.js';
import { CONTEXTUAL, type Factor, type FactorType, type ViewNumber } from './core.js';
import type { Model } from './model.js';
import { ABSENT, digestOf, levelFactor, MISSING, pathFactor, PRESENT, ROOT_FACTOR } from './row.js';
import type { Term } from './sums.js';
import { varianceOf } from './variance.js';

/** One value of one factor, whether or not the model has met either. */
export interface Fact {
  readonly key: string;
  readonly type: FactorType;
  readonly name: string;
  readonly depth: number;
  readonly value: string;
}

const ROOT_FACT: Fact = { key: ROOT_FACTOR, type: 'root', name: '', depth: 0, value: PRESENT };
/** By depth. A map finds a string that it has seen before without reading it. */
const levelKeys: (string | undefined)[] = [];
const pathKeys: (string | undefined)[] = [];

/** What a segment with these levels says: each level wherever it appears, and each path for what is special to it. */
export function segmentFacts(levels: readonly string[]): Fact[] {
  const facts = [ROOT_FACT];
  let path = '';
  levels.forEach((value, index) => {
    const depth = index + 1;
    path = depth === 1 ? value : `${path}|${value}`;
    facts.push({ key: (levelKeys[depth] ??= levelFactor(depth)), type: 'level', name: '', depth, value });
    if (depth > 1)
      facts.push({
        key: (pathKeys[depth] ??= pathFactor(depth)),
        type: 'path',
        name: '',
        depth,
        value: path,
      });
  });
  return facts;
}

/** Only a digest of the value is kept, since it may be a user's id that was sent by mistake. */
export function featureFact(name: string, value: string): Fact {
  return { key: `feature ${keyOf(name)}`, type: 'feature', name, depth: 0, value: digestOf(keyOf(value)) };
}

/** Without a row for the bidders that it does not list, the root could never unlearn a long run of those it does. */
export function signalFacts(name: string): Fact[] {
  const key = `signal ${keyOf(name)}`;
  return [
    { key, type: 'signal', name, depth: 0, value: PRESENT },
    { key, type: 'signal', name, depth: 0, value: ABSENT },
  ];
}

export function isContext({ type }: Pick<Factor, 'type'>): boolean {
  return type === 'feature' || type === 'signal';
}

/** A path's row holds only what its levels do not, so nothing stands in for it. */
export function canBeMissing({ type }: Factor): boolean {
  return type !== 'root' && type !== 'path';
}

/**
 * The terms of one view, in the model's order of factors so that the order of a request's fields cannot matter.
 * Each factor that `given` lacks gets the row that has learned what to expect without it.
 */
export function termsOf(model: Model, view: ViewNumber, given: readonly Term[]): Term[] {
  const terms: Term[] = [];
  for (const factor of model.core.factors) {
    if (view !== CONTEXTUAL && isContext(factor)) continue;
    const count = terms.length;
    for (const term of given) if (term.factor === factor) terms.push(term);
    const row = terms.length === count && canBeMissing(factor) && model.row(factor.key, MISSING);
    if (row) terms.push({ factor, row, bit: 0 });
  }
  return terms;
}

/** How much wider log prices are for the values that are missing. */
export function missingVariance(terms: readonly Term[], view: ViewNumber): number {
  let variance = 0;
  for (const { factor, row } of terms)
    if (row.value === MISSING) variance += varianceOf(factor.whenMissing[view]);
  return variance;
}
