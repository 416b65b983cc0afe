import { LRUCache } from 'lru-cache';
import { featuresIn } from '../learning/context/log-context.js';
import type { RequestContext } from '../learning/context/schema.js';
import { distinct, keyOf } from '../market/ids.js';
import { ChoiceShares } from './choice-shares.js';

const MAX_SEGMENTS = 10_000;
const MAX_BYTES = 16 * 2 ** 20;
/** More than any real signal lists. The work for each imp of a long request stays small. */
const MAX_SIGNALLED = 256;
const BYTES_A_STRING = 32;

/** What the service answered for one auction. */
export interface Answered {
  readonly bidders: readonly string[];
  /** Candidates that it passed over, where only that shows them to be bidders. */
  readonly passedOver?: readonly string[];
  readonly reason: string;
  readonly hasExplored: boolean;
}

interface Choice {
  readonly bidders: readonly string[];
  /** The `text` of the context that it was made for. */
  readonly context: string;
}

/**
 * The service's choices on merit, for the segments that were used most recently. A context seldom comes twice,
 * so beside the last choice it keeps how often each bidder is chosen in a segment, and with a set of features.
 */
export class LastChoices {
  readonly #choices = new LRUCache<string, Choice>({
    max: MAX_SEGMENTS,
    maxSize: MAX_BYTES,
    sizeCalculation: ({ bidders, context }, segment) =>
      bidders.reduce((sum, id) => sum + bytesOf(id), bytesOf(segment) + bytesOf(context)),
  });
  // Apart, so that a feature with endless values cannot push out the segments.
  readonly #bySegment = new ChoiceShares();
  readonly #byFeatures = new ChoiceShares();

  remember(
    segment: string,
    { bidders, passedOver = [], reason, hasExplored }: Answered,
    request: RequestContext & { readonly required?: readonly string[] } = {},
  ): void {
    if (reason !== 'optimized' || hasExplored || bidders.length === 0) return;
    const { features, signalled, text } = keysOf(request);
    // The required bidders were the caller's choice, so they rank last.
    const onMerit = distinct(bidders, new Set(request.required?.map(keyOf)));
    const ranked = distinct([...onMerit, ...bidders, ...passedOver]);
    this.#choices.set(keyOf(segment), { bidders: ranked, context: text });
    if (text !== '') this.#bySegment.add(keyOf(segment), onMerit, signalled);
    if (features !== '') this.#byFeatures.add(features, onMerit, signalled);
  }

  of(segment: string): readonly string[] {
    return this.#choices.get(keyOf(segment))?.bidders ?? [];
  }

  /** The bidders that it remembers for a request, best first. Only `eligible` may bring in those of other segments. */
  ranked(segment: string, context: RequestContext, eligible?: readonly string[]): string[] {
    const { features, signalled, text } = keysOf(context);
    const last = this.#choices.get(keyOf(segment));
    const here = this.#bySegment.of(keyOf(segment), signalled);
    const alike = this.#byFeatures.of(features, signalled);
    const candidates = distinct([...[...here.values()].map(({ id }) => id), ...(eligible ?? [])]);
    const often = candidates
      .map((id) => ({ id, score: (here.get(keyOf(id))?.share ?? 0) + (alike.get(keyOf(id))?.share ?? 0) }))
      .filter(({ score }) => score > 0)
      .sort((a, b) => b.score - a.score)
      .map(({ id }) => id);
    const chosen = last?.bidders ?? [];
    return distinct(last?.context === text ? [...chosen, ...often] : [...often, ...chosen]);
  }
}

/** A context whatever its order and letter case. A fallback may be given one that the service would refuse. */
function keysOf({ features, bidderSignals }: RequestContext): {
  features: string;
  signalled: Set<string>;
  text: string;
} {
  const given = Object.entries(features ?? {}).filter(([, value]) => typeof value === 'string');
  const pairs = [...featuresIn({ features: Object.fromEntries(given) })];
  const joined = pairs
    .map(([name, { value }]) => `${name}=${keyOf(value)}\n`)
    .sort()
    .join('');
  const ids = Object.values(bidderSignals ?? {}).flatMap((list) =>
    Array.isArray(list) ? list.slice(0, MAX_SIGNALLED) : [],
  );
  const signalled = new Set(ids.filter((id) => typeof id === 'string').map(keyOf));
  const text = bidderSignals ? `${joined}\n${[...signalled].sort().join()}` : joined;
  return { features: joined, signalled, text };
}

const bytesOf = (text: string): number => BYTES_A_STRING + 2 * text.length;
