// What the deletion of a segment takes out of the model.
import { rowsOfSegment } from '../../learning/weights/model.js';
import { isDamagedModel, isTooNew } from '../errors.js';
import type { KeyValue } from '../kv/key-value.js';
import { ModelCopy } from './model-copy.js';
import { nextVersion, readHead, readRecord, type ModelCommit } from './model-records.js';

export const NO_CHANGE: ModelCommit = { expect: [], write: [] };

/** Takes out the segment's own rows. A model that cannot be read is left as it is. */
export async function rowRemoval(store: KeyValue, segment: string, auctions: number): Promise<ModelCommit> {
  const head = await readHead(store);
  if (!head) return NO_CHANGE;
  try {
    const rows = await rowsOfSegment(segment, auctions, (name) => readRecord(store, name));
    return rows.length > 0 ? nextVersion(head, new Map(rows.map((name) => [name, undefined]))) : NO_CHANGE;
  } catch (error) {
    if (isDamagedModel(error) || isTooNew(error)) return NO_CHANGE;
    throw error;
  }
}

export async function hasDamagedModel(store: KeyValue): Promise<boolean> {
  try {
    await new ModelCopy(store, 'learning').catchUp();
    return false;
  } catch (error) {
    if (isDamagedModel(error) || isTooNew(error)) return isDamagedModel(error);
    throw error;
  }
}
