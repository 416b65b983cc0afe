// A change of currency moves every price at once. Relearning would take each quiet segment days, during which its
// reserve would be far off, so all that has been learned is converted instead.
import { decodeEvidence, encodeEvidence, type Evidence } from '../../learning/tables/evidence.js';
import type { Market } from '../../market/schema.js';
import { isTooNew } from '../../store/errors.js';
import { keyPages, type Commit, type Entry, type KeyValue } from '../../store/kv/key-value.js';
import { ModelCopy } from '../../store/model/model-copy.js';
import { nextVersion, readHead } from '../../store/model/model-records.js';
import { changeOf } from '../../store/records/change-feed.js';
import { evidenceKey, marketKey, MODEL_HEAD, summaryKey } from '../../store/records/layout.js';
import { headerIfSound } from '../../store/records/record.js';
import * as records from '../../store/segments/segment-records.js';

const TABLES_A_READ = 32;
/** A change this near to a power of ten, in its log, is taken to be one. */
const ROUND_TOLERANCE = 0.1;
/** Any other is a guess, and a reserve just over a price point loses far more than one just under. */
const CAUTION = 0.97;

/** What to multiply prices by, for a measured change of their log. */
export function factorOf(shift: number): number {
  const power = Math.round(shift / Math.LN10);
  return Math.abs(shift - power * Math.LN10) < ROUND_TOLERANCE ? 10 ** power : CAUTION * Math.exp(shift);
}

/** Multiplies every learned price. Undefined unless the store's model still has this origin of log prices. */
export async function rescaling(
  store: KeyValue,
  origin: number,
  factor: number,
): Promise<Commit | undefined> {
  const head = await readHead(store);
  const model = await new ModelCopy(store, 'learning').checkOut();
  if (model.core.origin?.[1] !== origin) return undefined;
  model.markCoreChanged();
  model.core.origin = [model.core.origin[0], origin + Math.log(factor)];
  // A head that follows no other makes every learner start over, rather than merge work on the old scale.
  const write = [...nextVersion(undefined, model.takeChanges()).write];
  const expect: Entry[] = [[MODEL_HEAD, head]];
  for await (const keys of keyPages(store, marketKey('', 'learned'), TABLES_A_READ)) {
    for (const market of await store.get(keys)) {
      const id = headerIfSound<{ id: string }>(market)?.id;
      if (!market || id === undefined) continue;
      const [summary, evidence] = await store.get([summaryKey(id, 'learned'), evidenceKey(id)]);
      expect.push([summaryKey(id, 'learned'), summary]);
      if (evidence) write.push(...rescaledTables(id, { summary, market, evidence }, factor));
    }
  }
  return { expect, write, change: changeOf('all') };
}

function rescaledTables(
  id: string,
  found: { summary: Buffer | undefined; market: Buffer; evidence: Buffer },
  factor: number,
): Entry[] {
  try {
    const record = records.decodeSegment(found.market, id, 'learned', found.summary);
    const { traffic, use, learnedAs } = record;
    const market = JSON.parse(record.market) as Market & { prices: number[] };
    const evidence = decodeEvidence(records.decodeEvidence(found.evidence, id), id);
    const tables = {
      market: { ...market, prices: market.prices.map((price) => times(price, factor)) },
      evidence: encodeEvidence(rescaledEvidence(evidence, factor)),
      knowledge: record.knowledge ?? { auctions: evidence.auctions },
      use,
    };
    return records.learnedEntries({ id, updatedAt: Date.now(), traffic, learnedAs, tables });
  } catch (error) {
    if (isTooNew(error)) throw error;
    // Damaged tables stay as they are, and learning reports them.
    return [];
  }
}

function rescaledEvidence(evidence: Evidence, factor: number): Evidence {
  const { grid, recent, classes } = evidence;
  const scaled = (prices: Float64Array): Float64Array => prices.map((price) => times(price, factor));
  return {
    ...evidence,
    grid: scaled(grid),
    recent: { ...recent, priceOf: scaled(recent.priceOf), floorOf: scaled(recent.floorOf) },
    classes: classes && { ...classes, bands: scaled(classes.bands) },
  };
}

/** Without the last digits, 0.07 × 100 is 7, and so meets the bids of 7 that follow. */
const times = (price: number, factor: number): number => Number((price * factor).toPrecision(15));
