import { isDeepStrictEqual } from 'node:util';
import { quote } from '../../errors.js';
import type { PastSegment, SegmentState } from '../../learning/segment-state.js';
import { foldCase, keyOf } from '../../market/ids.js';
import type { Commit, Entry, KeyValue } from '../kv/key-value.js';
import type { ModelCommit } from '../model/model-records.js';
import { changeOf } from '../records/change-feed.js';
import { digestsKey, evidenceKey, LEARNED_COUNT, marketKey, summaryKey } from '../records/layout.js';
import { headerIfSound, refuseNewer } from '../records/record.js';
import { homesOf, type Home } from './aliases.js';
import {
  decodeDigests,
  decodeEvidence,
  digestsEntry,
  learnedEntries,
  type LearnedFacts,
} from './segment-records.js';

const SEGMENTS_A_READ = 128;
/** A segment remembers this many logs, the latest, so as not to count one twice. */
export const MAX_DIGESTS = 4096;

/** The digests of the logs being learned into a segment, by `keyOf` it. Live observations have none. */
export type DigestsOf = (key: string) => readonly string[];

/** The spelling that a segment is written under, and its summary as it was read. */
interface Target {
  readonly id: string;
  readonly summary: Buffer | undefined;
}

/** The records of one spelling of a segment. */
type Found = Record<'summary' | 'market' | 'evidence' | 'digests', Buffer | undefined>;

/** One round of learning: what it starts from, and the commit of what comes of it. */
export class LearningTransaction {
  /** The three maps are keyed by `keyOf` the segment. A segment that has never been learned has no past. */
  readonly past = new Map<string, PastSegment>();
  /** Of the logs being learned, those that each segment has counted before. */
  readonly counted = new Map<string, Set<string>>();
  /** The segments whose records are damaged. `add` leaves them as they are. */
  readonly errors = new Map<string, Error>();
  readonly #digestsOf: DigestsOf | undefined;
  readonly #otherDigests = new Map<string, string[]>();
  readonly #homes = new Map<string, Target>();
  /** Twins with the same past as their segment. They learn with it, or a lookup by their name would go stale. */
  readonly #twins = new Map<string, Target>();
  readonly #entries = new Map<string, Entry[]>();

  private constructor(digestsOf?: DigestsOf) {
    this.#digestsOf = digestsOf;
  }

  /** It throws `store_too_new` rather than learn past, or over, a record of a later release. */
  static async read(
    store: KeyValue,
    segments: readonly string[],
    digestsOf?: DigestsOf,
  ): Promise<LearningTransaction> {
    const transaction = new LearningTransaction(digestsOf);
    for (let start = 0; start < segments.length; start += SEGMENTS_A_READ) {
      const homes = await homesOf(store, segments.slice(start, start + SEGMENTS_A_READ));
      const found = await transaction.#find(store, homes);
      for (const home of homes) transaction.#recall(home, found);
    }
    return transaction;
  }

  /** The ids of the segments added. */
  get changed(): string[] {
    return [...this.#entries.keys()].map((key) => this.#homes.get(key)?.id ?? key);
  }

  add(segment: SegmentState): void {
    const key = keyOf(segment.id);
    if (this.errors.has(key)) return;
    const home = this.#homes.get(key)?.id ?? key;
    const id = foldCase(home) === foldCase(segment.id) ? segment.id : home;
    const added = this.#digestsOf?.(key) ?? [];
    const digests = [...(this.#otherDigests.get(key) ?? []), ...added].slice(
      -Math.max(MAX_DIGESTS, added.length),
    );
    this.#write({ ...segment, id }, digests);

    const twin = this.#twins.get(key);
    // A twin with auctions of its own in this round goes its own way.
    if (!twin || this.#homes.has(keyOf(twin.id))) return;
    this.#homes.set(keyOf(twin.id), twin);
    this.#write({ ...segment, id: twin.id, learnedAs: id }, digests);
  }

  /** Writes the added segments, unless one has changed since it was read, together with the model and `more`. */
  commitWith(model: ModelCommit, more: Commit = { write: [] }): Commit {
    const { changed } = this;
    const summaries = changed.map((id): Entry => [
      summaryKey(id, 'learned'),
      this.#homes.get(keyOf(id))?.summary,
    ]);
    const created = summaries.filter(([, summary]) => !summary).length;
    return {
      expect: summaries.concat(model.expect, more.expect ?? []),
      write: [...this.#entries.values(), model.write, more.write].flat(),
      add: [[LEARNED_COUNT, created], ...(more.add ?? [])],
      change: changed.length > 0 || model.write.length > 0 ? changeOf(changed) : undefined,
    };
  }

  #write(segment: SegmentState & Pick<LearnedFacts, 'learnedAs'>, digests: readonly string[]): void {
    const key = keyOf(segment.id);
    const entries = learnedEntries({ ...segment, updatedAt: Date.now() }, !this.#homes.get(key)?.summary);
    if (digests.length > 0) entries.push(digestsEntry(segment.id, digests));
    this.#entries.set(key, entries);
  }

  async #find(store: KeyValue, homes: readonly Home[]): Promise<(id: string) => Found> {
    const places = new Map<string, { start: number; end: number }>();
    const keys: string[] = [];
    for (const { id, from, twin } of homes) {
      // A past that passes to another spelling takes along the list of the logs that it has counted.
      const needsDigests = this.#digestsOf !== undefined || from !== id || twin !== undefined;
      for (const name of new Set([id, from, twin ?? id])) {
        if (places.has(name) && !needsDigests) continue;
        const start = keys.length;
        keys.push(summaryKey(name, 'learned'), marketKey(name, 'learned'), evidenceKey(name));
        if (needsDigests) keys.push(digestsKey(name));
        places.set(name, { start, end: keys.length });
      }
    }
    const values = await store.get(keys);
    return (id) => {
      const records = values.slice(places.get(id)?.start, places.get(id)?.end);
      for (const record of records) refuseNewer(record, `What was learned of segment ${quote(id)}`);
      const [summary, market, evidence, digests] = records;
      return { summary, market, evidence, digests };
    };
  }

  #recall({ id, from, twin }: Home, find: (id: string) => Found): void {
    const own = find(id);
    const source = from === id ? own : find(from);
    const key = keyOf(id);
    // Two spellings of one segment in a round are learned as the first.
    if (this.#homes.has(key)) return;
    this.#homes.set(key, targetOf(id, own));
    if (twin && hasSamePast(find(twin), source)) this.#twins.set(key, targetOf(twin, find(twin)));
    try {
      const { traffic, use } = factsOf(source);
      const evidence = source.evidence && decodeEvidence(source.evidence, id);
      if (traffic ?? evidence) this.past.set(key, { traffic, evidence, use });
      if (!source.digests) return;
      const known = decodeDigests(source.digests, id);
      const added = new Set(this.#digestsOf?.(key));
      this.counted.set(key, new Set(known.filter((digest) => added.has(digest))));
      this.#otherDigests.set(
        key,
        known.filter((digest) => !added.has(digest)),
      );
    } catch (error) {
      this.errors.set(key, error as Error);
    }
  }
}

/** The market repeats them, should the summary be damaged. */
function factsOf({ summary, market }: Found): LearnedFacts {
  return headerIfSound<LearnedFacts>(summary) ?? headerIfSound<LearnedFacts>(market) ?? {};
}

function hasSamePast(one: Found, other: Found): boolean {
  const [past, otherPast] = [one, other].map((found) => [found.evidence, factsOf(found).traffic]);
  return past.some(Boolean) && isDeepStrictEqual(past, otherPast);
}

function targetOf(id: string, { summary }: Found): Target {
  return { id: headerIfSound<{ id: string }>(summary)?.id ?? id, summary };
}
