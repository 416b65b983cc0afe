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
  const json = JSON.stringify({ format: MODEL_FORMAT, lengths, header } satisfies Packed<object>);
  let offset = HEADER_AT + Buffer.byteLength(json);
  const bytes = Buffer.allocUnsafe(lengths.reduce((sum, more) => sum + more, offset));
  bytes.writeUInt32LE(offset - HEADER_AT);
  bytes.write(json, HEADER_AT);
  for (const { buffer, byteOffset, byteLength } of arrays) {
    bytes.set(new Uint8Array(buffer, byteOffset, byteLength), offset);
    offset += byteLength;
  }
  return bytes;
}

/** Each array is a copy, which a typed array of any width can view. */
export function unpack<Header>(bytes: Uint8Array): { header: Header; arrays: ArrayBuffer[] } {
  const { header, lengths, body } = unpackWhole<Header>(bytes);
  let offset = 0;
  return { header, arrays: lengths.map((length) => body.slice(offset, (offset += length))) };
}

/** `body` is one copy of all the arrays, and `lengths` their bytes. */
export function unpackWhole<Header>(bytes: Uint8Array): {
  header: Header;
  lengths: number[];
  body: ArrayBuffer;
} {
  const buffer = Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length);
  const offset = bytes.length < HEADER_AT ? Infinity : HEADER_AT + buffer.readUInt32LE();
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
  return { header, lengths, body: new Uint8Array(bytes.subarray(offset)).buffer };
}

function parse<Header>(buffer: Buffer, end: number): Partial<Packed<Header>> {
  try {
    return (JSON.parse(buffer.toString('utf8', HEADER_AT, end)) as Packed<Header> | null) ?? {};
  } catch {
    return {};
  }
}
