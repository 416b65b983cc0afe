// What a version holds: every record of what has been learned, as the store has it, in compressed parts.
import { promisify } from 'node:util';
import { constants, deflateRaw, inflateRaw } from 'node:zlib';
import { damaged } from '../errors.js';
import { keyPages, type KeyValue } from '../kv/key-value.js';
import {
  digestsKey,
  evidenceKey,
  marketKey,
  MODEL_RECORDS,
  SUMMARIES,
  VERSION_PARTS,
} from '../records/layout.js';
import { decodeRecord, encodeRecord } from '../records/record.js';
import { tableKey } from '../segments/table-records.js';

const PART_BYTES = 2 * 2 ** 20;

/** Each with how many of its records are read at once. */
const PREFIXES: readonly [prefix: string, page: number][] = [
  [MODEL_RECORDS, 512],
  [marketKey('', 'learned'), 32],
  [tableKey('', 'learned'), 32],
  [evidenceKey(''), 32],
  [digestsKey(''), 512],
  [SUMMARIES, 2_048],
  ['alias/', 2_048],
];

export type Records = [key: string, value: Buffer][];

/** Summaries and aliases end with their source. Those of stored markets are no part of a version. */
const isLearned = (key: string): boolean => key.split('\0', 2)[1] !== 'stored';

/** All that is learned now, a page at a time. The caller holds the lease, so that it stays as it is. */
export async function* learnedRecords(store: KeyValue): AsyncGenerator<Records> {
  for (const [prefix, page] of PREFIXES) {
    for await (const all of keyPages(store, prefix, page)) {
      const keys = all.filter(isLearned);
      const values = keys.length > 0 ? await store.get(keys) : [];
      yield keys.flatMap((key, i): Records => (values[i] ? [[key, values[i]]] : []));
    }
  }
}

export async function* partsOf(pages: AsyncIterable<Records>): AsyncGenerator<Buffer> {
  let [records, bytes]: [Records, number] = [[], 0];
  for await (const page of pages) {
    for (const record of page) {
      records.push(record);
      if ((bytes += record[0].length + record[1].length) < PART_BYTES) continue;
      yield await encodePart(records);
      [records, bytes] = [[], 0];
    }
  }
  if (records.length > 0) yield await encodePart(records);
}

export const partKey = (version: number, part: number): string => `${VERSION_PARTS}${version}/${part}`;

async function encodePart(records: Records): Promise<Buffer> {
  const index = records.map(([key, value]) => [key, value.length]);
  const plain = encodeRecord(index, Buffer.concat(records.map(([, value]) => value)));
  return encodeRecord({}, await promisify(deflateRaw)(plain, { level: constants.Z_BEST_SPEED }));
}

export async function readPart(store: KeyValue, version: number, part: number): Promise<Records> {
  const [what, fix] = [`Version ${version} of the model`, 'Go back to another.'];
  const [record] = await store.get([partKey(version, part)]);
  if (!record) throw damaged(what, fix);
  const plain = await promisify(inflateRaw)(decodeRecord(record, what, fix).body);
  const { header, body } = decodeRecord<[string, number][]>(plain, what, fix);
  let offset = 0;
  return header.map(([key, length]) => [key, body.subarray(offset, (offset += length))]);
}
