// Reads what a round of learning starts from. Most segments need only their summary.
import { quote } from '../../errors.js';
import type { KeyValue } from '../kv/key-value.js';
import { digestsKey, evidenceKey, marketKey, summaryKey } from '../records/layout.js';
import { headerIfSound, refuseNewer } from '../records/record.js';
import type { Home } from './aliases.js';
import type { LearnedFacts, SummaryHeader } from './segment-records.js';

/** Few, because their records are large. */
const TABLES_A_READ = 64;

/** The records of one spelling of a learned segment, as far as they have been read. */
export interface Found {
  /** As its summary spells it. */
  readonly id: string;
  readonly summary: Buffer | undefined;
  facts: LearnedFacts;
  evidence?: Buffer | undefined;
  digests?: Buffer | undefined;
}

/** Finds each spelling that `homes` name, with its evidence too where the summary alone will not do. */
export async function findSummaries(
  store: KeyValue,
  homes: readonly Home[],
  withDigests: boolean,
): Promise<(id: string) => Found> {
  // A past that passes to another spelling takes along its tables, and the list of the logs that it has counted.
  const moving = new Set(
    homes.flatMap(({ id, from, twin }) => (from === id && twin === undefined ? [] : [id, from, twin ?? id])),
  );
  const ids = [...new Set([...homes.map(({ id }) => id), ...moving])];
  const summaries = await store.get(ids.map((id) => summaryKey(id, 'learned')));
  const found = summaries.map((summary, i): Found => {
    const header = headerIfSound<SummaryHeader>(summary);
    if (summary && !header) refuseNewerOf(ids[i], summary);
    return { id: header?.id ?? ids[i], summary, facts: header ?? {} };
  });

  await findTables(
    store,
    found.filter(({ summary, facts }, i) => summary && (!facts.traffic || moving.has(ids[i]))),
  );
  const counting = found.filter(({ summary }, i) => summary && (withDigests || moving.has(ids[i])));
  for (let start = 0; start < counting.length; start += TABLES_A_READ) {
    const page = counting.slice(start, start + TABLES_A_READ);
    const records = await store.get(page.map(({ id }) => digestsKey(id)));
    page.forEach((segment, i) => refuseNewerOf(segment.id, (segment.digests = records[i])));
  }
  const places = new Map(ids.map((id, i) => [id, i]));
  return (id) => found[places.get(id) ?? -1];
}

/** Adds each segment's evidence. The market repeats the facts, should the summary be damaged. */
export async function findTables(store: KeyValue, segments: readonly Found[]): Promise<void> {
  for (let start = 0; start < segments.length; start += TABLES_A_READ) {
    const page = segments.slice(start, start + TABLES_A_READ);
    const records = await store.get(page.flatMap(({ id }) => [marketKey(id, 'learned'), evidenceKey(id)]));
    page.forEach((segment, i) => {
      const [market, evidence] = records.slice(2 * i, 2 * i + 2);
      for (const record of [market, evidence]) refuseNewerOf(segment.id, record);
      if (!segment.facts.traffic) segment.facts = headerIfSound<LearnedFacts>(market) ?? {};
      segment.evidence = evidence;
    });
  }
}

function refuseNewerOf(id: string, record: Buffer | undefined): void {
  if (record) refuseNewer(record, `What was learned of segment ${quote(id)}`);
}
