// What queues, log shippers and search indexes put around a record.
import { isUtf8 } from 'node:buffer';
import { gunzipSync } from 'node:zlib';
import { BidsieveError, quote } from '../../../errors.js';
import { isObject } from '../../../openrtb/request/fields.js';
import { MAX_RECORD_LENGTH } from '../../limits.js';
import { BID, ROLE, type FieldRoles } from '../field-roles.js';
import type { JsonObject } from '../fields.js';
import { parseRecord } from '../parse-record.js';
import { WRAPPER_FIELDS } from '../records.js';

/** Where an envelope has its content, in lower case. */
const CONTENT_FIELDS = new Set([
  ...WRAPPER_FIELDS,
  ...['_source', 'hits', 'docs', 'doc'], // Elasticsearch
  ...['payload', 'value', 'after', 'fulldocument'], // Kafka, Debezium and MongoDB's change streams
  ...['message', '@message', 'msg', 'log', 'logevents', 'record', 'event', 'result', '_raw'], // log shippers
  ...['jsonpayload', 'textpayload', 'entries'], // Cloud Logging
  ...['kinesis', 'messages', 'receivedmessages', 'body'], // Kinesis, Pub/Sub and SQS
]);
const HAS_JSON = /\{\s*"/;
const BASE64 = /^[\w+/-]{8,}={0,2}$/;
/** How gzip's signature starts in base64. */
const BASE64_GZIP = 'H4sI';

export interface Envelope {
  readonly record: JsonObject;
  readonly field: string;
  readonly content: object;
}

/** Undefined for a record that is no envelope. A bid or an auction may also have a field of such a name. */
export function openEnvelope(record: JsonObject, roles: FieldRoles, onNaN: () => void): Envelope | undefined {
  const keys = Object.keys(record);
  if (keys.some((key) => roles.of(key) & BID)) return undefined;
  const fields = keys.filter((key) => CONTENT_FIELDS.has(key.toLowerCase()));
  if (fields.length === 0) return undefined;
  const hasBidList = (holder: object): boolean =>
    isObject(holder) &&
    Object.keys(holder).some((key) => roles.kindOf(key) === 'bids' && typeof holder[key] === 'object');
  if (hasBidList(record)) return undefined;

  const texts = fields.map((field) => textOf(record[field]));
  const opened = fields.flatMap((field, i) => {
    const content = texts[i] === undefined ? record[field] : parseContent(texts[i], onNaN);
    return typeof content === 'object' && content !== null ? [{ record, field, content }] : [];
  });
  const withBids = opened.find(({ content }) => hasBidList(content) || roles.within(content, '', BID));
  if (withBids) return withBids;
  // The content may be another envelope, or have names that only a flag can explain.
  const others = keys.filter((key) => !fields.includes(key));
  if (others.some((key) => roles.within(record[key], `${key}.`, BID))) return undefined;
  const broken = texts.find((text) => text !== undefined);
  if (opened.length === 0 && broken !== undefined) throw notJson(broken);
  return roles.ofAll(keys) & ROLE.auction && !Array.isArray(opened[0]?.content) ? undefined : opened[0];
}

/** The JSON in a string, whether it is plain, in base64, or gzipped and in base64. */
function textOf(value: unknown): string | undefined {
  if (typeof value !== 'string') return undefined;
  if (HAS_JSON.test(value)) return value;
  if (!BASE64.test(value)) return undefined;
  let bytes = Buffer.from(value, 'base64');
  if (value.startsWith(BASE64_GZIP)) {
    try {
      bytes = gunzipSync(bytes, { maxOutputLength: MAX_RECORD_LENGTH });
    } catch {
      const cause = `its gzip data is damaged, or unpacks past the limit of ${MAX_RECORD_LENGTH} characters`;
      throw new BidsieveError('invalid_field', cause);
    }
  }
  const text = isUtf8(bytes) ? bytes.toString() : '';
  return HAS_JSON.test(text) ? text : undefined;
}

/** One message may hold a batch of lines. A line that is no JSON stays text, and is skipped as such. */
function parseContent(text: string, onNaN: () => void): unknown {
  const whole = parseRecord(text, onNaN);
  if (whole !== undefined) return whole;
  const lines = text.split('\n').filter((line) => line.trim() !== '');
  const records = lines.length > 1 ? lines.map((line) => parseRecord(line, onNaN)) : [];
  return records[0] === undefined ? undefined : records.map((record, i) => record ?? lines[i]);
}

export function notJson(text: string, hint = ''): BidsieveError {
  return new BidsieveError('invalid_field', `found ${quote(text.trim())}, which is not valid JSON${hint}`);
}
