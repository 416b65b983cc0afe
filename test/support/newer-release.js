// Stored data as a later release might write it.
import { crc32 } from 'node:zlib';
import { decodeRecord, encodeRecord } from '#dist/store/records/record.js';

/** The same record under the next format version. */
export function newerRecord(record) {
  const newer = Buffer.from(record).fill(2, 4, 5);
  newer.writeUInt32BE(crc32(newer.subarray(4)));
  return newer;
}

/** A record of today's format around evidence of the next. */
export function newerEvidence(record) {
  return encodeRecord({}, Buffer.from(decodeRecord(record, 'Evidence').body).fill(2, 0, 1));
}

/** Rewrites a record with `change`, and resolves to a function that puts the old one back. */
export async function rewrite(keyValue, key, change) {
  const [before] = await keyValue.get([key]);
  await keyValue.commit({ write: [[key, change(before)]] });
  return () => keyValue.commit({ write: [[key, before]] });
}
