// The bytes of a model's record: the length of a JSON header, the header, and arrays, all little-endian.
import { BidsieveError } from '../../errors.js';

const MODEL_FORMAT = 2;
const HEADER_AT = 4;

interface Packed<Header> {
  readonly format: number;
  readonly lengths: number[];
  readonly header: Header;
}

export function pack(header: object, arrays: readonly ArrayBufferView[] = []): Uint8Array {
  const lengths = arrays.map(({ byteLength }) => byteLength);
  const json = Buffer.from(
    JSON.stringify({ format: MODEL_FORMAT, lengths, header } satisfies Packed<object>),
  );
  const length = Buffer.alloc(HEADER_AT);
  length.writeUInt32LE(json.length);
  const parts = arrays.map(
    ({ buffer, byteOffset, byteLength }) => new Uint8Array(buffer, byteOffset, byteLength),
  );
  return Buffer.concat([length, json, ...parts]);
}

/** Each array is a copy, which a typed array of any width can view. */
export function unpack<Header>(bytes: Uint8Array): { header: Header; arrays: ArrayBuffer[] } {
  const buffer = Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length);
  let offset = bytes.length < HEADER_AT ? Infinity : HEADER_AT + buffer.readUInt32LE();
  const { format, lengths, header } = parse<Header>(buffer, offset);
  if (typeof format === 'number' && format > MODEL_FORMAT) {
    throw new BidsieveError(
      'newer_model',
      `The learned model has format ${format}, and this bidsieve reads format ${MODEL_FORMAT}. Upgrade bidsieve.`,
      500,
    );
  }
  if (
    !header ||
    !Array.isArray(lengths) ||
    lengths.reduce((sum, more) => sum + more, offset) !== bytes.length
  )
    throw new BidsieveError('damaged_model', 'The learned model is damaged.', 500);
  const arrays = lengths.map((length) => new Uint8Array(bytes.subarray(offset, (offset += length))).buffer);
  return { header, arrays };
}

function parse<Header>(buffer: Buffer, end: number): Partial<Packed<Header>> {
  try {
    return (JSON.parse(buffer.toString('utf8', HEADER_AT, end)) as Packed<Header> | null) ?? {};
  } catch {
    return {};
  }
}
