import { isDeepStrictEqual } from 'node:util';
import type { PastSegment, SegmentState } from '../../learning/segment-state.js';
import { foldCase, keyOf } from '../../market/ids.js';
import { counterValue, type Commit, type Entry, type KeyValue } from '../kv/key-value.js';
import type { ModelCommit } from '../model/model-records.js';
import { changeOf } from '../records/change-feed.js';
import { LEARNED_COUNT } from '../records/layout.js';
import { homesOf, type Home } from './aliases.js';
import { findSummaries, findTables, type Found } from './learned-records.js';
import { decodeDigests, decodeEvidence, digestsEntry, hasTables, learnedEntries } from './segment-records.js';

const SEGMENTS_A_READ = 1_024;
/** A segment remembers this many logs, the latest, so as not to count one twice. */
export const MAX_DIGESTS = 4096;

/** The digests of the logs being learned into a segment, by `keyOf` it. Live observations have none. */
export type DigestsOf = (key: string) => readonly string[];

/** One round of learning: what it starts from, and the commit of what comes of it. */
export class LearningTransaction {
  /** The three maps are keyed by `keyOf` the segment. A segment that has never been learned has no past. */
  readonly past = new Map<string, PastSegment>();
  /** Of the logs being learned, those that each segment has counted before. */
  readonly counted = new Map<string, Set<string>>();
  /** The segments whose records are damaged. `add` leaves them as they are. */
  readonly errors = new Map<string, Error>();
  /** The segments whose tables have to be written anew, as when a past goes on under another spelling. */
  readonly mustFit = new Set<string>();
  readonly #store: KeyValue;
  /** The store's count of learned segments. Without the lease a segment can only be deleted, which changes it. */
  readonly #count: Buffer | undefined;
  readonly #digestsOf: DigestsOf | undefined;
  readonly #otherDigests = new Map<string, string[]>();
  readonly #homes = new Map<string, Found>();
  /** Twins with the same past as their segment. They learn with it, or a lookup by their name would go stale. */
  readonly #twins = new Map<string, Found>();
  readonly #entries = new Map<string, Entry[]>();

  private constructor(store: KeyValue, count: Buffer | undefined, digestsOf?: DigestsOf) {
    this.#store = store;
    this.#count = count;
    this.#digestsOf = digestsOf;
  }

  /** It throws `store_too_new` rather than learn past, or over, a record of a later release. */
  static async read(
    store: KeyValue,
    segments: readonly string[],
    digestsOf?: DigestsOf,
  ): Promise<LearningTransaction> {
    const transaction = await LearningTransaction.readSummaries(store, segments, digestsOf);
    await transaction.readEvidence(segments);
    return transaction;
  }

  /** The same, but `past` has evidence only for `mustFit`. */
  static async readSummaries(
    store: KeyValue,
    segments: readonly string[],
    digestsOf?: DigestsOf,
  ): Promise<LearningTransaction> {
    const transaction = new LearningTransaction(store, (await store.get([LEARNED_COUNT]))[0], digestsOf);
    for (let start = 0; start < segments.length; start += SEGMENTS_A_READ) {
      const homes = await homesOf(store, segments.slice(start, start + SEGMENTS_A_READ));
      const found = await findSummaries(store, homes, digestsOf !== undefined);
      for (const home of homes) transaction.#recall(home, found);
    }
    return transaction;
  }

  /** How many learned segments the store has. */
  get learnedCount(): number {
    return counterValue(this.#count);
  }

  /** Adds the evidence of these segments to `past`. */
  async readEvidence(segments: readonly string[]): Promise<void> {
    const wanted = segments.flatMap((id) => {
      const found = this.#homes.get(keyOf(id));
      return found?.summary && hasTables(found.facts) && !this.mustFit.has(keyOf(id)) ? found : [];
    });
    await findTables(this.#store, wanted);
    for (const found of wanted) this.#recallPast(found.id, found);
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
    this.#write(segment, id, digests);

    const twin = this.#twins.get(key);
    // A twin with auctions of its own in this round goes its own way.
    if (!twin || this.#homes.has(keyOf(twin.id))) return;
    this.#homes.set(keyOf(twin.id), twin);
    this.#write(segment, twin.id, digests, id);
  }

  /** Writes the added segments and the model, unless a segment has been deleted meanwhile. Only for the lease's holder. */
  commitWith(model: ModelCommit): Commit {
    const { changed } = this;
    const created = [...this.#entries.keys()].filter((key) => !this.#homes.get(key)?.summary).length;
    return {
      expect: [[LEARNED_COUNT, this.#count], ...model.expect],
      write: [...this.#entries.values(), model.write].flat(),
      add: [[LEARNED_COUNT, created]],
      change: changed.length > 0 || model.write.length > 0 ? changeOf(changed) : undefined,
    };
  }

  #write(
    { traffic, tables, keptUse }: SegmentState,
    id: string,
    digests: readonly string[],
    learnedAs?: string,
  ): void {
    const key = keyOf(id);
    const found = this.#homes.get(key);
    const hadNoTables = !found?.summary || !hasTables(found.facts);
    const record = { id, updatedAt: Date.now(), traffic, tables, keptUse, learnedAs };
    const entries = learnedEntries(record, hadNoTables, found?.summary);
    if (digests.length > 0) entries.push(digestsEntry(id, digests));
    this.#entries.set(key, entries);
  }

  #recall({ id, from, twin }: Home, find: (id: string) => Found): void {
    const key = keyOf(id);
    // Two spellings of one segment in a round are learned as the first.
    if (this.#homes.has(key)) return;
    const source = find(from);
    this.#homes.set(key, find(id));
    if (twin && hasSamePast(find(twin), source)) this.#twins.set(key, find(twin));
    if (source.evidence) this.mustFit.add(key);
    this.#recallPast(id, source);
  }

  #recallPast(id: string, source: Found): void {
    const key = keyOf(id);
    try {
      const { traffic, use } = source.facts;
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
      this.past.delete(key);
      this.errors.set(key, error as Error);
    }
  }
}

function hasSamePast(one: Found, other: Found): boolean {
  const [past, otherPast] = [one, other].map((found) => [found.evidence, found.facts.traffic]);
  return past.some(Boolean) && isDeepStrictEqual(past, otherPast);
}
