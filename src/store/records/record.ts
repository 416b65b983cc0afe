// A stored record: CRC-32 of the rest (4 bytes), format version (1), header length (4), JSON header, body.
import { crc32 } from 'node:zlib';
import { damaged, RESTORE, tooNew } from '../errors.js';

/** It rises only when this layout changes, so that a replica of an earlier release reads records during an upgrade. */
const RECORD_FORMAT = 1;
const FORMAT_AT = 4;
const LENGTH_AT = 5;
const HEADER_AT = 9;

export interface StoredRecord<Header> {
  readonly header: Header;
  readonly body: Buffer;
}

export function encodeRecord(header: object, body: string | Uint8Array = ''): Buffer {
  const json = JSON.stringify(header);
  const bodyAt = HEADER_AT + Buffer.byteLength(json);
  const record = Buffer.allocUnsafe(bodyAt + Buffer.byteLength(body));
  record.writeUInt8(RECORD_FORMAT, FORMAT_AT);
  record.writeUInt32BE(bodyAt - HEADER_AT, LENGTH_AT);
  record.write(json, HEADER_AT);
  if (typeof body !== 'string') record.set(body, bodyAt);
  else if (body !== '') record.write(body, bodyAt);
  record.writeUInt32BE(crc32(record.subarray(FORMAT_AT)));
  return record;
}

/** `what` names the record, and `fix` the way out, should it be damaged. */
export function decodeRecord<Header>(record: Buffer, what: string, fix = RESTORE): StoredRecord<Header> {
  if (!isWhole(record)) throw damaged(what, fix);
  if (record[FORMAT_AT] !== RECORD_FORMAT) throw tooNew(what, record[FORMAT_AT], RECORD_FORMAT);
  const bodyAt = HEADER_AT + record.readUInt32BE(LENGTH_AT);
  return {
    header: JSON.parse(record.toString('utf8', HEADER_AT, bodyAt)) as Header,
    body: record.subarray(bodyAt),
  };
}

/** Whether a later release wrote this record. It must be left as it is, where a damaged one may be replaced. */
export function isNewer(record: Buffer | undefined): boolean {
  return record !== undefined && record[FORMAT_AT] > RECORD_FORMAT && isWhole(record);
}

/** Throws `store_too_new` if the record `isNewer`. */
export function refuseNewer(record: Buffer | undefined, what: string): void {
  if (record && isNewer(record)) throw tooNew(what, record[FORMAT_AT], RECORD_FORMAT);
}

function isWhole(record: Buffer): boolean {
  return record.length >= HEADER_AT && record.readUInt32BE() === crc32(record.subarray(FORMAT_AT));
}

/** The header of a record that the store can do without, or undefined when it is absent or unreadable. */
export function headerIfSound<Header>(record: Buffer | undefined): Header | undefined {
  try {
    return record && decodeRecord<Header>(record, 'A record').header;
  } catch {
    return undefined;
  }
}
