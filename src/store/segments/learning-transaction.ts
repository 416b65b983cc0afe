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

/** The spelling that a segment is written under, and its summary as it was read. */
interface Target {
  readonly id: string;
  readonly summary: Buffer | undefined;
}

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
  readonly #homes = new Map<string, Target>();
  /** Twins with the same evidence as their segment. They learn with it, or a lookup by their name would go stale. */
  readonly #twins = new Map<string, Target>();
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
      const keys = homes.map((home) => transaction.#keysOf(home));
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
    const digests = [...(this.#otherDigests.get(key) ?? []), ...this.#digests];
    this.#write({ ...segment, id }, digests);

    const twin = this.#twins.get(key);
    // A twin with auctions of its own in this round goes its own way.
    if (!twin || this.#homes.has(keyOf(twin.id))) return;
    this.#homes.set(keyOf(twin.id), twin);
    this.#write({ ...segment, id: twin.id }, digests);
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

  #write(segment: LearnedSegment, digests: readonly string[]): void {
    const entries = learnedEntries(segment);
    const latest = digests.slice(-Math.max(MAX_DIGESTS, this.#digests.size));
    if (latest.length > 0) entries.push(digestsEntry(segment.id, latest));
    this.#entries.set(keyOf(segment.id), entries);
  }

  #keysOf({ id, from, twin }: Home): string[] {
    const keys = [summaryKey(id, 'learned'), marketKey(id, 'learned'), evidenceKey(from)];
    // Evidence that passes to another spelling takes along the list of the logs that it has counted.
    if (this.#digests.size > 0 || from !== id || twin) keys.push(digestsKey(from));
    if (twin) keys.push(summaryKey(twin, 'learned'), evidenceKey(twin));
    return keys;
  }

  #recall({ id, twin }: Home, records: readonly (Buffer | undefined)[]): void {
    for (const record of records) refuseNewer(record, `What was learned of segment ${quote(id)}`);
    const [summary, , evidence, digests, twinSummary, twinEvidence] = records;
    const key = keyOf(id);
    // Two spellings of one segment in a round are learned as the first.
    if (this.#homes.has(key)) return;
    this.#homes.set(key, targetOf(id, summary));
    if (twin && evidence && twinEvidence?.equals(evidence)) this.#twins.set(key, targetOf(twin, twinSummary));
    try {
      if (evidence) this.evidence.set(key, decodeEvidence(evidence, id));
      if (this.#digests.size === 0 && !digests) return;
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

function targetOf(id: string, summary: Buffer | undefined): Target {
  return { id: headerIfSound<{ id: string }>(summary)?.id ?? id, summary };
}
