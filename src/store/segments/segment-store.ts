import { randomUUID } from 'node:crypto';
import type { LearnedSegment } from '../../learning/learned-segment.js';
import { foldCase, keyOf } from '../../market/ids.js';
import { unavailable } from '../errors.js';
import type { Entry, KeyValue } from '../kv/key-value.js';
import { changeOf, type ChangeFeed, type ChangeListener } from '../records/change-feed.js';
import {
  aliasKey,
  digestsKey,
  evidenceKey,
  LEARNED_COUNT,
  marketKey,
  parseSummaryKey,
  summaryKey,
  summaryPrefix,
  type SegmentSource,
} from '../records/layout.js';
import { Lease } from '../records/lease.js';
import { headerIfSound } from '../records/record.js';
import { aliasRemoval, aliasTarget, spellingsIn } from './aliases.js';
import { LearningTransaction } from './learning-transaction.js';
import { decodeSegment, segmentEntries, type SegmentRecord, type SegmentSummary } from './segment-records.js';

const LEARN_ATTEMPTS = 8;
/** A stored market shadows a learned one. */
const SOURCES = ['stored', 'learned'] as const;

export interface SegmentHead extends SegmentSummary {
  /** Differs for each write of the segment. */
  readonly version: string;
  /** About the size of its market's text. */
  readonly bytes: number;
}

interface PageQuery {
  readonly after?: string;
  readonly limit: number;
  readonly prefix?: string;
}

export interface SegmentPage {
  readonly segments: SegmentSummary[];
  /** Pass as `after` for the next page. Absent on the last. */
  readonly next?: string;
}

/**
 * Learns segments, given the evidence that the store holds for them and which of the logs each has
 * counted already, both by `keyOf`. It may be run again.
 */
export type Learn = (
  evidence: ReadonlyMap<string, Uint8Array>,
  counted: ReadonlyMap<string, ReadonlySet<string>>,
) => Iterable<LearnedSegment>;

/** Markets by segment. A write resolves once it is durable; a store that is down rejects with a 503. */
export class SegmentStore {
  readonly #store: KeyValue;
  readonly #feed: ChangeFeed;

  constructor(store: KeyValue, feed: ChangeFeed) {
    this.#store = store;
    this.#feed = feed;
  }

  /** Whether the store can be reached now. */
  get available(): boolean {
    return this.#store.available;
  }

  /** The market stored under this very id, or else the one learned for it. */
  async get(id: string): Promise<SegmentRecord | undefined> {
    const [stored, learned] = await this.#store.get([marketKey(id, 'stored'), marketKey(id, 'learned')]);
    if (stored) return decodeSegment(stored, id, 'stored');
    return learned && decodeSegment(learned, id, 'learned');
  }

  /** What `get` would give, without reading the market. */
  async head(id: string): Promise<SegmentHead | undefined> {
    const [stored, learned] = await this.#store.get(SOURCES.map((source) => summaryKey(id, source)));
    return headOf(id, 'stored', stored) ?? headOf(id, 'learned', learned);
  }

  /** The head of the market that answers for this id: its own, or that of a segment of which it is an alias. */
  async find(id: string): Promise<SegmentHead | undefined> {
    const found = await this.#store.get(
      SOURCES.flatMap((source) => [summaryKey(id, source), aliasKey(id, source)]),
    );
    for (const [index, source] of SOURCES.entries()) {
      const target = aliasTarget(found[2 * index + 1]);
      const head =
        headOf(id, source, found[2 * index]) ?? (target === undefined ? undefined : await this.head(target));
      if (head) return head;
    }
    return undefined;
  }

  /** The id itself, unless the store has that segment only in another Unicode spelling. */
  async spellingOf(id: string): Promise<string> {
    const lists = await Promise.all(SOURCES.map((source) => spellingsIn(this.#store, [id], source)));
    const known = lists.flat(2).filter((key) => keyOf(key) === keyOf(id));
    return known.length === 0 || known.includes(foldCase(id)) ? id : ((await this.head(known[0]))?.id ?? id);
  }

  /** Resolves to whether the id had no stored market before. */
  async put(id: string, market: string, version?: string): Promise<boolean> {
    const write = segmentEntries({ id, source: 'stored', updatedAt: Date.now(), market }, undefined, version);
    const change = changeOf([id]);
    const key = summaryKey(id, 'stored');
    const [before] = await this.#store.get([key]);
    const created = !before && (await this.#store.commit({ expect: [[key, undefined]], write, change }));
    if (!created) await this.#store.commit({ write, change });
    await this.#feed.announce([id]);
    return created;
  }

  /** Removes the stored market, the learned one and all behind it. Resolves to whether there was any. */
  async delete(id: string): Promise<boolean> {
    const summaries = [summaryKey(id, 'stored'), summaryKey(id, 'learned')];
    const keys = [
      ...summaries,
      marketKey(id, 'stored'),
      marketKey(id, 'learned'),
      evidenceKey(id),
      digestsKey(id),
    ];
    for (;;) {
      const [stored, learned] = await this.#store.get(summaries);
      const aliases = await Promise.all(SOURCES.map((source) => aliasRemoval(this.#store, id, source)));
      const removals = keys.map((key): Entry => [key, undefined]);
      const existed = Boolean(stored ?? learned);
      const committed = await this.#store.commit({
        expect: [[summaries[0], stored], [summaries[1], learned], ...aliases.flatMap(({ expect }) => expect)],
        write: existed ? [...removals, ...aliases.flatMap(({ write }) => write)] : [],
        add: [[LEARNED_COUNT, learned ? -1 : 0]],
        // Announced even when absent: a cache may still hold what an emptied store has lost.
        change: changeOf([id]),
      });
      if (!committed) continue;
      await this.#feed.announce([id]);
      return existed;
    }
  }

  async list({ after, limit, prefix = '' }: PageQuery): Promise<SegmentPage> {
    const keys = await this.#store.keys({
      prefix: summaryPrefix(prefix),
      after: after === undefined ? undefined : summaryKey(after, 'stored'),
      limit: 2 * limit + 1,
    });
    // A segment's stored summary sorts after its learned one, and so replaces it here.
    const winners = new Map(keys.map((key) => [parseSummaryKey(key).id, key]));
    const page = [...winners].slice(0, limit);
    const records = await this.#store.get(page.map(([, key]) => key));
    const segments = page.flatMap(([name, key], index): SegmentSummary[] => {
      if (!records[index]) return [];
      const { id = name, updatedAt = 0 } = headerIfSound<SegmentSummary>(records[index]) ?? {};
      return [{ id, source: parseSummaryKey(key).source, updatedAt }];
    });
    return winners.size > limit ? { segments, next: segments.at(-1)?.id ?? page.at(-1)?.[0] } : { segments };
  }

  /** Writes the segments that `learn` yields, each marked as having counted these logs: all of it or none. */
  async learn(segments: readonly string[], digests: readonly string[], learn: Learn): Promise<void> {
    const lease = new Lease(this.#store, 'command');
    try {
      for (let attempt = 0; attempt < LEARN_ATTEMPTS; attempt++) {
        await lease.acquire();
        if (await this.#tryLearning(lease, segments, digests, learn)) return;
      }
    } finally {
      await lease.release();
    }
    throw unavailable(
      `Nothing was learned: others kept changing these segments in ${this.#store.name}. Retry.`,
    );
  }

  /** Reports each change by any process within 2 s, and this store's own before the write resolves. */
  watch(listener: ChangeListener): void {
    this.#feed.watch(listener);
  }

  async close(): Promise<void> {
    await this.#feed.close();
    await this.#store.close();
  }

  async #tryLearning(
    lease: Lease,
    segments: readonly string[],
    digests: readonly string[],
    learn: Learn,
  ): Promise<boolean> {
    const transaction = await LearningTransaction.read(this.#store, segments, digests);
    for (const error of transaction.errors.values()) throw error;
    for (const segment of learn(transaction.evidence, transaction.counted)) {
      transaction.add(segment);
      if (!(await lease.keep())) return false;
    }
    if (!(await lease.finish(transaction.commitWith({ write: [] })))) return false;
    await this.#feed.announce(transaction.changed);
    return true;
  }
}

function headOf(id: string, source: SegmentSource, record: Buffer | undefined): SegmentHead | undefined {
  if (!record) return undefined;
  const summary = headerIfSound<SegmentHead & { token: string }>(record);
  // An unsound summary matches no version, so the caller goes on to read the market.
  const { updatedAt = 0, token: version = randomUUID(), bytes = 0 } = summary ?? {};
  return { id: summary?.id ?? id, source, updatedAt, version, bytes };
}
