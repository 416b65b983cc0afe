import { quote } from '../../errors.js';
import type { LearnedSegment } from '../../learning/learned-segment.js';
import { foldCase, keyOf } from '../../market/ids.js';
import type { Commit, Entry, KeyValue } from '../kv/key-value.js';
import { changeOf } from '../records/change-feed.js';
import { digestsKey, evidenceKey, LEARNED_COUNT, marketKey, summaryKey } from '../records/layout.js';
import { headerIfSound, refuseNewer } from '../records/record.js';
import { homesOf, type Home } from './aliases.js';
import { decodeDigests, decodeEvidence, digestsEntry, learnedEntries } from './segment-records.js';

const SEGMENTS_A_READ = 128;
/** A segment remembers this many logs, the latest, so as not to count one twice. */
export const MAX_DIGESTS = 4096;

/** One round of learning: the evidence that it starts from, and the commit of what comes of it. */
export class LearningTransaction {
  /** The three maps are keyed by `keyOf` the segment. A segment that has never been learned has no evidence. */
  readonly evidence = new Map<string, Uint8Array>();
  /** Of the logs being learned, those that each segment has counted before. */
  readonly counted = new Map<string, Set<string>>();
  /** The segments whose records are damaged. `add` leaves them as they are. */
  readonly errors = new Map<string, Error>();
  readonly #digests: ReadonlySet<string>;
  readonly #otherDigests = new Map<string, string[]>();
  /** The spelling that each segment is written under, and its summary as it was read. */
  readonly #homes = new Map<string, { id: string; summary: Buffer | undefined }>();
  readonly #entries = new Map<string, Entry[]>();

  private constructor(digests: readonly string[]) {
    this.#digests = new Set(digests);
  }

  /**
   * `digests` name the logs being learned. Live observations have none. It throws `store_too_new` rather
   * than learn past, or over, a record of a later release.
   */
  static async read(
    store: KeyValue,
    segments: readonly string[],
    digests: readonly string[] = [],
  ): Promise<LearningTransaction> {
    const transaction = new LearningTransaction(digests);
    for (let start = 0; start < segments.length; start += SEGMENTS_A_READ) {
      const homes = await homesOf(store, segments.slice(start, start + SEGMENTS_A_READ));
      const keys = homes.map(({ id, from }) => [
        summaryKey(id, 'learned'),
        marketKey(id, 'learned'),
        evidenceKey(from),
        ...(digests.length > 0 ? [digestsKey(from)] : []),
      ]);
      const values = await store.get(keys.flat());
      homes.forEach((home, i) => transaction.#recall(home, values.splice(0, keys[i].length)));
    }
    return transaction;
  }

  /** The ids of the segments added. */
  get changed(): string[] {
    return [...this.#entries.keys()].map((key) => this.#homes.get(key)?.id ?? key);
  }

  add(segment: LearnedSegment): void {
    const key = keyOf(segment.id);
    if (this.errors.has(key)) return;
    const home = this.#homes.get(key)?.id ?? key;
    const id = foldCase(home) === foldCase(segment.id) ? segment.id : home;
    const entries = learnedEntries({ ...segment, id });
    if (this.#digests.size > 0) {
      const digests = [...(this.#otherDigests.get(key) ?? []), ...this.#digests];
      entries.push(digestsEntry(id, digests.slice(-Math.max(MAX_DIGESTS, this.#digests.size))));
    }
    this.#entries.set(key, entries);
  }

  /** Writes the added segments, unless one has changed since it was read, together with `more`. */
  commitWith(more: Commit): Commit {
    const { changed } = this;
    const summaries = changed.map((id): Entry => [
      summaryKey(id, 'learned'),
      this.#homes.get(keyOf(id))?.summary,
    ]);
    const created = summaries.filter(([, summary]) => !summary).length;
    return {
      expect: summaries.concat(more.expect ?? []),
      write: [...this.#entries.values(), more.write].flat(),
      add: [[LEARNED_COUNT, created], ...(more.add ?? [])],
      change: changed.length > 0 ? changeOf(changed) : undefined,
    };
  }

  #recall({ id }: Home, records: readonly (Buffer | undefined)[]): void {
    for (const record of records) refuseNewer(record, `What was learned of segment ${quote(id)}`);
    const [summary, , evidence, digests] = records;
    const key = keyOf(id);
    // Two spellings of one segment in a round are learned as the first.
    if (this.#homes.has(key)) return;
    this.#homes.set(key, { id: headerIfSound<{ id: string }>(summary)?.id ?? id, summary });
    try {
      if (evidence) this.evidence.set(key, decodeEvidence(evidence, id));
      if (this.#digests.size === 0) return;
      const known = decodeDigests(digests, id);
      this.counted.set(key, new Set(known.filter((digest) => this.#digests.has(digest))));
      this.#otherDigests.set(
        key,
        known.filter((digest) => !this.#digests.has(digest)),
      );
    } catch (error) {
      this.errors.set(key, error as Error);
    }
  }
}
