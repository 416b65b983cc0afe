import { randomUUID } from 'node:crypto';
import { changeOf, type ChangeFeed } from '../records/change-feed.js';
import { unavailable } from '../errors.js';
import type { Entry, KeyValue } from '../kv/key-value.js';
import {
  digestsKey,
  evidenceKey,
  LEARNED_COUNT,
  marketKey,
  parseSummaryKey,
  summaryKey,
  summaryPrefix,
} from '../records/layout.js';
import { Lease } from '../records/lease.js';
import { Lesson } from './learning-transaction.js';
import { headerIfSound } from '../records/record.js';
import { decodeSegment, segmentEntries } from './segment-records.js';
import type {
  ChangeListener,
  Learn,
  SegmentHead,
  SegmentPage,
  SegmentRecord,
  SegmentStore,
  SegmentSummary,
} from './types.js';

const LEARN_ATTEMPTS = 8;

/** The segment store, on either database. */
export class Segments implements SegmentStore {
  readonly #store: KeyValue;
  readonly #feed: ChangeFeed;

  constructor(store: KeyValue, feed: ChangeFeed) {
    this.#store = store;
    this.#feed = feed;
  }

  get available(): boolean {
    return this.#store.available;
  }

  async get(id: string): Promise<SegmentRecord | undefined> {
    const [stored, learned] = await this.#store.get([marketKey(id, 'stored'), marketKey(id, 'learned')]);
    if (stored) return decodeSegment(stored, id, 'stored');
    return learned && decodeSegment(learned, id, 'learned');
  }

  async head(id: string): Promise<SegmentHead | undefined> {
    const [stored, learned] = await this.#store.get([summaryKey(id, 'stored'), summaryKey(id, 'learned')]);
    if (!stored && !learned) return undefined;
    const summary = headerIfSound<SegmentHead & { token: string }>(stored ?? learned);
    // An unsound summary matches no version, so the caller goes on to read the market.
    const { updatedAt = 0, token: version = randomUUID(), bytes = 0 } = summary ?? {};
    return { id: summary?.id ?? id, source: stored ? 'stored' : 'learned', updatedAt, version, bytes };
  }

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
      const existed = Boolean(stored ?? learned);
      const committed = await this.#store.commit({
        expect: [
          [summaries[0], stored],
          [summaries[1], learned],
        ],
        write: existed ? keys.map((key): Entry => [key, undefined]) : [],
        add: [[LEARNED_COUNT, learned ? -1 : 0]],
        // Announced even when absent: a cache may still hold what an emptied store has lost.
        change: changeOf([id]),
      });
      if (!committed) continue;
      await this.#feed.announce([id]);
      return existed;
    }
  }

  async list({ after, limit, prefix = '' }: Parameters<SegmentStore['list']>[0]): Promise<SegmentPage> {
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
    const lesson = await Lesson.read(this.#store, segments, digests);
    for (const fault of lesson.faults.values()) throw fault;
    for (const segment of learn(lesson.evidence, lesson.counted)) {
      lesson.add(segment);
      if (!(await lease.keep())) return false;
    }
    if (!(await lease.finish(lesson.commitWith({ write: [] })))) return false;
    await this.#feed.announce(lesson.changed);
    return true;
  }
}
