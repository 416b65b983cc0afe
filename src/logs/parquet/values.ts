import type { Encoding, SchemaElement } from 'hyparquet';
import { deltaBinaryUnpack } from 'hyparquet/src/delta.js';
import { readVarInt } from 'hyparquet/src/thrift.js';
import { MAX_PAGE_BYTES, MAX_RECORD_LENGTH } from '../limits.js';
import type { Cell } from '../rows/cells.js';
import type { CellReader } from './cells.js';
import { Runs } from './runs.js';

const WIDTHS: Partial<Record<string, number>> = { INT32: 4, FLOAT: 4, INT64: 8, DOUBLE: 8, INT96: 12 };
const LENGTH_BYTES = 4;
const BOOLEANS = ['false', 'true'];

/** Gives a page's next value. Each is decoded only when asked for, so a page takes little more than its bytes. */
export type Values = () => Cell;

export interface ColumnType {
  readonly element: SchemaElement;
  readonly cellAt: CellReader;
  readonly dictionary: readonly Cell[];
}

/** `count` gives the number of values, which takes a pass over the page's levels. */
export function valuesOf(body: Buffer, encoding: Encoding, count: () => number, column: ColumnType): Values {
  const { element, cellAt, dictionary } = column;
  const width = element.type === 'FIXED_LEN_BYTE_ARRAY' ? element.type_length : WIDTHS[element.type ?? ''];
  if (body.length === 0) return tooFew;
  switch (encoding) {
    case 'PLAIN':
      if (element.type === 'BOOLEAN') return bits(body);
      return width === undefined ? prefixed(body, cellAt) : fixed(body, width, cellAt);
    case 'PLAIN_DICTIONARY':
    case 'RLE_DICTIONARY':
      return lookedUp(new Runs(body.subarray(1), body[0]), dictionary);
    case 'RLE':
      return lookedUp(new Runs(body.subarray(LENGTH_BYTES), 1), BOOLEANS);
    case 'BYTE_STREAM_SPLIT':
      return interleaved(body, width ?? 0, cellAt);
    case 'DELTA_BINARY_PACKED': {
      const Kind = width === 8 ? BigInt64Array : Int32Array;
      const { buffer } = deltas<Int32Array | BigInt64Array>(readerOf(body), count(), Kind);
      return fixed(Buffer.from(buffer), width ?? 0, cellAt);
    }
    case 'DELTA_LENGTH_BYTE_ARRAY':
    case 'DELTA_BYTE_ARRAY':
      return suffixed(body, count(), encoding === 'DELTA_BYTE_ARRAY', cellAt);
    default:
      throw new Error(`a page has the unknown encoding ${encoding}`);
  }
}

function tooFew(): never {
  throw new Error('a page has fewer values than it states');
}

function checkLength(length: number): number {
  if (length >= 0 && length <= MAX_RECORD_LENGTH) return length;
  throw new Error(`a value is longer than the limit of ${MAX_RECORD_LENGTH} bytes`);
}

function lookedUp(indexes: Runs, dictionary: readonly Cell[]): Values {
  return () => {
    const index = indexes.next();
    if (index >= dictionary.length) throw new Error('a value is not in its dictionary');
    return dictionary[index];
  };
}

function bits(body: Buffer): Values {
  let bit = 0;
  return () => (bit >> 3 < body.length ? BOOLEANS[(body[bit >> 3] >> (bit++ & 7)) & 1] : tooFew());
}

function fixed(body: Buffer, width: number, cellAt: CellReader): Values {
  if (checkLength(width) === 0) tooFew();
  let at = 0;
  return () => (at + width > body.length ? tooFew() : cellAt(body, at, (at += width)));
}

/** Each value follows its length. */
function prefixed(body: Buffer, cellAt: CellReader): Values {
  let at = 0;
  return () => {
    const start = at + LENGTH_BYTES;
    if (start > body.length) tooFew();
    at = start + checkLength(body.readUInt32LE(at));
    return at > body.length ? tooFew() : cellAt(body, start, at);
  };
}

/** All the first bytes of the values, then all the second ones, and so on. */
function interleaved(body: Buffer, width: number, cellAt: CellReader): Values {
  const count = body.length / checkLength(width);
  if (!Number.isInteger(count)) tooFew();
  const value = Buffer.alloc(width);
  let index = 0;
  return () => {
    if (index === count) tooFew();
    for (let byte = 0; byte < width; byte++) value[byte] = body[byte * count + index];
    index++;
    return cellAt(value, 0, width);
  };
}

/** The lengths come first. With `sharesPrefixes`, a value starts with some bytes of the one before it. */
function suffixed(body: Buffer, count: number, sharesPrefixes: boolean, cellAt: CellReader): Values {
  const reader = readerOf(body);
  const prefixes = sharesPrefixes ? deltas(reader, count, Int32Array) : undefined;
  const suffixes = deltas(reader, count, Int32Array);
  let [at, index, length] = [reader.offset, 0, 0];
  let value = Buffer.alloc(0);
  return () => {
    const [prefix, suffix] = [prefixes?.[index] ?? 0, suffixes[index++]];
    if (!(prefix >= 0 && prefix <= length && suffix >= 0 && at + suffix <= body.length)) tooFew();
    length = checkLength(prefix + suffix);
    if (length > value.length) value = Buffer.concat([value], 2 * length);
    body.copy(value, prefix, at, (at += suffix));
    return cellAt(value, 0, length);
  };
}

function readerOf(body: Buffer): { view: DataView; offset: number } {
  return { view: new DataView(body.buffer, body.byteOffset, body.length), offset: 0 };
}

function deltas<Numbers extends Int32Array | BigInt64Array>(
  reader: ReturnType<typeof readerOf>,
  count: number,
  Kind: { new (length: number): Numbers; BYTES_PER_ELEMENT: number },
): Numbers {
  if (count * Kind.BYTES_PER_ELEMENT > MAX_PAGE_BYTES) throw new Error('a page states too many values');
  const ahead = { ...reader };
  const [blockSize, miniblocks, stated] = [readVarInt(ahead), readVarInt(ahead), readVarInt(ahead)];
  // hyparquet trusts these, and would spin on an empty block.
  if (stated !== count || !(miniblocks > 0 && blockSize > 0 && blockSize % (8 * miniblocks) === 0)) tooFew();
  const numbers = new Kind(count);
  deltaBinaryUnpack(reader, count, numbers);
  return numbers;
}
