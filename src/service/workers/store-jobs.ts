// Even copying a market of many megabytes would stall the event loop, so a worker thread that handles
// one goes to the store itself.
import type { SurvivalTable } from '../../market/table.js';
import { openInThread, type StoreLocation } from '../../store/open.js';
import type { SegmentHead } from '../../store/segments/heads.js';
import type { SegmentRecord } from '../../store/segments/segment-records.js';
import type { SegmentStore } from '../../store/segments/segment-store.js';
import type { CompiledMarket } from '../../store/segments/table-records.js';
import { compileSource, prepareUpload } from '../markets/compile.js';
import { readMarket } from './large-bodies.js';

export interface Addressed {
  readonly location: StoreLocation;
  readonly id: string;
}

/** A record whose market is in another form than text. */
export type RecordOf<Form> = Omit<SegmentRecord, 'market'> & { readonly market: Form };

export const storeJobs = {
  async putMarket({
    location,
    id,
    version,
    body,
  }: Addressed & { version: string; body: Uint8Array }): Promise<{ isNew: boolean; table: SurvivalTable }> {
    const { text, table } = prepareUpload(readMarket(body));
    return { isNew: await withStore(location, (store) => store.put(id, text, version, table)), table };
  },

  getTable({
    location,
    head,
  }: {
    location: StoreLocation;
    head: SegmentHead;
  }): Promise<CompiledMarket | undefined> {
    return withStore(location, (store) => store.getTable(head));
  },

  async getCompiled({ location, id }: Addressed): Promise<RecordOf<SurvivalTable> | undefined> {
    const record = await withStore(location, (store) => store.get(id));
    return record && { ...record, market: compileSource(record.market) };
  },

  async getBytes({ location, id }: Addressed): Promise<RecordOf<Uint8Array> | undefined> {
    const record = await withStore(location, (store) => store.get(id));
    return record && { ...record, market: new TextEncoder().encode(record.market) };
  },
};

async function withStore<Result>(
  location: StoreLocation,
  use: (store: SegmentStore) => Promise<Result>,
): Promise<Result> {
  const store = await openInThread(location);
  try {
    return await use(store.segments);
  } finally {
    await store.close();
  }
}
