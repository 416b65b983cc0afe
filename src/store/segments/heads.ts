// What the store lists under an id, read without its market.
import { randomUUID } from 'node:crypto';
import type { KeyValue } from '../kv/key-value.js';
import { aliasKey, summaryKey, type SegmentSource } from '../records/layout.js';
import { headerIfSound } from '../records/record.js';
import { aliasTarget } from './aliases.js';
import type { LearnedFacts, SegmentSummary, SummaryHeader } from './segment-records.js';

/** A stored market shadows a learned one. */
export const SOURCES = ['stored', 'learned'] as const;
const IDS_A_READ = 256;

export interface SegmentHead extends SegmentSummary, LearnedFacts {
  /** Differs for each write of the segment. */
  readonly version: string;
  /** The `version` that last wrote its market. */
  readonly marketVersion: string;
  /** About the size of its market's text. */
  readonly bytes: number;
  /** The size of its compiled table, if that is stored. */
  readonly tableBytes: number | undefined;
}

type Records = (Buffer | undefined)[];

interface Batch {
  readonly keys: string[];
  readonly records: Promise<Records>;
}

/** Lookups that start together, such as those of one path or of one round of requests, share a read. */
export class Heads {
  readonly #store: KeyValue;
  #batch: Batch | undefined;

  constructor(store: KeyValue) {
    this.#store = store;
  }

  /** What is listed under this very id. */
  async at(id: string): Promise<SegmentHead | undefined> {
    const [stored, learned] = await this.#read(SOURCES.map((source) => summaryKey(id, source)));
    return headOf(id, 'stored', stored) ?? headOf(id, 'learned', learned);
  }

  /** The head of the market that answers for this id: its own, or that of a segment of which it is an alias. */
  async find(id: string): Promise<SegmentHead | undefined> {
    const found = await this.#read(
      SOURCES.flatMap((source) => [summaryKey(id, source), aliasKey(id, source)]),
    );
    for (const [index, source] of SOURCES.entries()) {
      const target = aliasTarget(found[2 * index + 1]);
      const head =
        headOf(id, source, found[2 * index]) ?? (target === undefined ? undefined : await this.at(target));
      if (head) return head;
    }
    return undefined;
  }

  #read(keys: readonly string[]): Promise<Records> {
    if (!this.#batch || this.#batch.keys.length >= IDS_A_READ * keys.length) this.#batch = this.#newBatch();
    const end = this.#batch.keys.push(...keys);
    return this.#batch.records.then((records) => records.slice(end - keys.length, end));
  }

  #newBatch(): Batch {
    const keys: string[] = [];
    const records = Promise.resolve().then(() => {
      if (this.#batch?.keys === keys) this.#batch = undefined;
      return this.#store.get(keys);
    });
    return { keys, records };
  }
}

function headOf(id: string, source: SegmentSource, record: Buffer | undefined): SegmentHead | undefined {
  if (!record) return undefined;
  const summary = headerIfSound<SummaryHeader>(record);
  // An unsound summary matches no version, so the caller goes on to read the market.
  const { updatedAt = 0, token: version = randomUUID(), bytes = 0, traffic, use, learnedAs } = summary ?? {};
  return {
    id: summary?.id ?? id,
    source,
    updatedAt,
    version,
    marketVersion: summary?.marketToken ?? version,
    bytes,
    tableBytes: summary?.tableBytes,
    traffic,
    use,
    learnedAs,
  };
}
