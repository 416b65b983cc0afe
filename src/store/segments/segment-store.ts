import type { PastSegment, SegmentState } from '../../learning/segment-state.js';
import type { Model } from '../../learning/weights/model.js';
import { foldCase, keyOf, ROOT_SEGMENT } from '../../market/ids.js';
import type { SurvivalTable } from '../../market/table.js';
import { unavailable } from '../errors.js';
import { counterValue, keyPages, type Entry, type KeyValue } from '../kv/key-value.js';
import { ModelCopy } from '../model/model-copy.js';
import { modelReplacement, type ModelCommit } from '../model/model-records.js';
import { hasDamagedModel, NO_CHANGE, rowRemoval } from '../model/removal.js';
import { changeOf, type ChangeFeed, type ChangeListener } from '../records/change-feed.js';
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
import { headerIfSound } from '../records/record.js';
import { keepVersion } from '../versions/keep.js';
import { aliasRemoval, spellingsIn } from './aliases.js';
import { Heads, SOURCES, type SegmentHead } from './heads.js';
import { LearningTransaction, type DigestsOf } from './learning-transaction.js';
import {
  decodeSegment,
  storedEntries,
  type SegmentRecord,
  type SegmentSummary,
  type SummaryHeader,
} from './segment-records.js';
import { decodeTable, tableKey, type CompiledMarket } from './table-records.js';

const LEARN_ATTEMPTS = 8;
const KEYS_A_READ = 1_024;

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

/** What the store holds for a round of learning. The maps are by `keyOf` the segment. */
export interface LearningStart {
  readonly model: Model;
  readonly past: ReadonlyMap<string, PastSegment>;
  /** Which of the logs each segment has counted already. */
  readonly counted: ReadonlyMap<string, ReadonlySet<string>>;
}

/** Learns into the model, and yields segments, or undefined during long work. It may be run again, on a fresh start. */
export type Learn = (start: LearningStart) => Iterable<SegmentState | undefined>;

export interface LearnOutcome {
  readonly hasChangedModel: boolean;
  /** Why no version of the model was kept from before. */
  readonly warning?: string;
}

/** Markets by segment. A write resolves once it is durable; a store that is down rejects with a 503. */
export class SegmentStore {
  readonly #store: KeyValue;
  readonly #feed: ChangeFeed;
  readonly #heads: Heads;

  constructor(store: KeyValue, feed: ChangeFeed) {
    this.#store = store;
    this.#feed = feed;
    this.#heads = new Heads(store);
  }

  /** Whether the store can be reached now. */
  get available(): boolean {
    return this.#store.available;
  }

  /** The market stored under this very id, or else its own learned one, which only some segments have. */
  async get(id: string): Promise<SegmentRecord | undefined> {
    const keys = [marketKey(id, 'stored'), marketKey(id, 'learned'), summaryKey(id, 'learned')];
    const [stored, learned, summary] = await this.#store.get(keys);
    if (stored) return decodeSegment(stored, id, 'stored');
    return learned && decodeSegment(learned, id, 'learned', summary);
  }

  /** The compiled table of a head's market, if the store has a sound one. */
  async getTable({ id, source, marketVersion }: SegmentHead): Promise<CompiledMarket | undefined> {
    const [record] = await this.#store.get([tableKey(id, source)]);
    return decodeTable(record, marketVersion);
  }

  /** What is listed under this very id, without reading its market. */
  head(id: string): Promise<SegmentHead | undefined> {
    return this.#heads.at(id);
  }

  /** The head of the market that answers for this id: its own, or that of a segment of which it is an alias. */
  find(id: string): Promise<SegmentHead | undefined> {
    return this.#heads.find(id);
  }

  /** Those of these ids that have a stored market, as that spells them. */
  async storedAmong(ids: readonly string[]): Promise<string[]> {
    // Reading each id's summary would bring much of a large embedded store into memory.
    const keys = new Set<string>();
    for await (const page of keyPages(this.#store, marketKey('', 'stored'), KEYS_A_READ))
      for (const key of page) keys.add(key);
    const stored: string[] = [];
    for (const id of ids) if (keys.has(marketKey(id, 'stored'))) stored.push((await this.head(id))?.id ?? id);
    return stored;
  }

  /** The id itself, unless the store has that segment only in another Unicode spelling. */
  async spellingOf(id: string): Promise<string> {
    const lists = await Promise.all(SOURCES.map((source) => spellingsIn(this.#store, [id], source)));
    const known = lists.flat(2).filter((key) => keyOf(key) === keyOf(id));
    return known.length === 0 || known.includes(foldCase(id)) ? id : ((await this.head(known[0]))?.id ?? id);
  }

  /** Resolves to whether the id had no stored market before. */
  async put(id: string, market: string, version?: string, table?: SurvivalTable): Promise<boolean> {
    const write = storedEntries(id, Date.now(), market, table, version);
    const change = changeOf([id]);
    const key = summaryKey(id, 'stored');
    const [before] = await this.#store.get([key]);
    const created = !before && (await this.#store.commit({ expect: [[key, undefined]], write, change }));
    if (!created) await this.#store.commit({ write, change });
    await this.#feed.announce([id]);
    return created;
  }

  /**
   * Removes the stored market, the learned one and all behind it. Resolves to whether there was any. The model goes
   * with the last learned segment, and a damaged one with the root.
   */
  async delete(id: string): Promise<boolean> {
    const summaries = [summaryKey(id, 'stored'), summaryKey(id, 'learned')];
    const keys = [
      ...summaries,
      ...SOURCES.flatMap((source) => [marketKey(id, source), tableKey(id, source)]),
      evidenceKey(id),
      digestsKey(id),
    ];
    const isModelDamaged = id === ROOT_SEGMENT && (await hasDamagedModel(this.#store));
    for (;;) {
      const [stored, learned, count] = await this.#store.get([...summaries, LEARNED_COUNT]);
      const takesModel = isModelDamaged || (learned !== undefined && counterValue(count) <= 1);
      const model = await (takesModel ? modelReplacement(this.#store, new Map()) : this.#rowRemoval(learned));
      const aliases = await Promise.all(SOURCES.map((source) => aliasRemoval(this.#store, id, source)));
      const removals = keys.map((key): Entry => [key, undefined]);
      const existed = Boolean(stored ?? learned) || isModelDamaged;
      const committed = await this.#store.commit({
        expect: [
          [summaries[0], stored],
          [summaries[1], learned],
          // Or two deletions at once could each leave the model to the other.
          ...(learned ? [[LEARNED_COUNT, count] as const] : []),
          ...[...aliases, model].flatMap(({ expect }) => expect),
        ],
        write: existed ? [...removals, ...[...aliases, model].flatMap(({ write }) => write)] : [],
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

  /** Writes the model and the segments that `learn` yields, each marked as having counted its logs: all of it or none. */
  async learn(segments: readonly string[], learn: Learn, digestsOf?: DigestsOf): Promise<LearnOutcome> {
    const lease = new Lease(this.#store, 'command');
    try {
      for (let attempt = 0; attempt < LEARN_ATTEMPTS; attempt++) {
        await lease.acquire();
        const transaction = await LearningTransaction.read(this.#store, segments, digestsOf);
        const outcome = await this.#tryLearning(lease, transaction, learn);
        if (outcome) return outcome;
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
    transaction: LearningTransaction,
    learn: Learn,
  ): Promise<LearnOutcome | undefined> {
    const { past, counted, errors } = transaction;
    for (const error of errors.values()) throw error;
    const copy = new ModelCopy(this.#store, 'learning');
    for (const segment of learn({ model: await copy.checkOut(), past, counted })) {
      if (segment) transaction.add(segment);
      if (!(await lease.keep())) return undefined;
    }
    const model = copy.takeCommit();
    const warning = model.write.length > 0 ? await keepVersion(this.#store, lease, 'learn') : undefined;
    if (!(await lease.finish(transaction.commitWith(model)))) return undefined;
    await this.#feed.announce(transaction.changed);
    return { hasChangedModel: model.write.length > 0, ...(warning && { warning }) };
  }

  async #rowRemoval(summary: Buffer | undefined): Promise<ModelCommit> {
    const header = headerIfSound<SummaryHeader>(summary);
    return header?.traffic ? rowRemoval(this.#store, header.id, header.traffic.auctions) : NO_CHANGE;
  }
}
