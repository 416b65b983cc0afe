import { pipeline } from 'node:stream';
import { createGunzip } from 'node:zlib';
import { MAX_EXPANSION, MAX_LAYERS } from '../limits.js';
import type { FileReport } from '../report/file-report.js';
import { cutOff, damaged } from './bytes.js';
import { withinLimit, type Packing, type Unpacking } from './expansion.js';
import { peek, prepend } from './peek.js';

const SIGNATURE_LENGTH = 512;
const CHUNK_BYTES = 64 * 1024;

const GZIP = /^1f8b/;
/** A frame, or a skippable one, as pzstd writes first. */
const ZSTD = /^(28b52ffd|5.2a4d18)/;
const ZIP = /^504b(0304|0506)/;
/** A writer that died may have left only the magic. */
const PARQUET = /^50415231(15|$)/;

const EXPORT = 'Save or export it as CSV or Parquet';
const UNPACK = 'Unpack it, or pipe the log in and name the file "-"';
const OTHER_FORMATS: [signature: RegExp, name: string, fix: string][] = [
  [/^d0cf11e0/, 'an Excel workbook (.xls, or locked by a password)', 'Save it as CSV, or as an open .xlsx'],
  [/^50415245..(..)?0[01]00/, 'an encrypted Parquet file', 'Export it without encryption'],
  [/^4f626a01/, 'an Avro file', EXPORT],
  [/^4f5243[01]/, 'an ORC file', EXPORT],
  [/^4152524f57310000/, 'an Arrow or Feather file', EXPORT],
  [/^53514c69746520666f726d6174/, 'an SQLite database', EXPORT],
  [/^255044462d/, 'a PDF document', EXPORT],
  [/^425a683.314159/, 'compressed with bzip2', UNPACK],
  [/^fd377a585a/, 'compressed with xz', UNPACK],
  [/^04224d18/, 'compressed with lz4', UNPACK],
  [/^ff060000734e61507059/, 'compressed with Snappy', UNPACK],
  [/^.{514}7573746172(00|202000)/, 'a tar archive', UNPACK],
];

export interface Content {
  readonly format: 'text' | 'parquet' | 'zip';
  readonly bytes: AsyncIterable<Buffer>;
  /** Undefined if these are the bytes as stored. */
  readonly packing?: Packing;
}

/** What is under a file's gzip and zstd, by its content and not its name. */
export async function unpack(
  source: AsyncIterable<Buffer>,
  report: FileReport,
  packing?: Packing,
): Promise<Content> {
  if (packing && packing.layers > MAX_LAYERS) {
    throw report.error(`it is compressed more than the limit of ${MAX_LAYERS} times over. Unpack it`);
  }
  const { head, rest } = await peek(source, SIGNATURE_LENGTH);
  const start = Buffer.concat(head);
  const signature = start.toString('hex', 0, SIGNATURE_LENGTH);
  const other = OTHER_FORMATS.find(([pattern]) => pattern.test(signature));
  if (other) throw report.error(`it is ${other[1]}, not a text log. ${other[2]}`);

  const bytes = prepend(start, rest);
  const isGzip = GZIP.test(signature);
  if (!isGzip && !ZSTD.test(signature)) {
    return {
      format: ZIP.test(signature) ? 'zip' : PARQUET.test(signature) ? 'parquet' : 'text',
      bytes,
      packing,
    };
  }
  report.form.add(isGzip ? 'gzip' : 'zstd');
  const unpacking = isGzip ? gunzip(bytes, report) : (await import('./zstd.js')).unzstd(bytes, report);
  const limited = withinLimit(unpacking, MAX_EXPANSION[isGzip ? 'deflate' : 'zstd'], report, packing);
  return unpack(limited.chunks, report, limited.packing);
}

function gunzip(bytes: AsyncIterable<Buffer>, report: FileReport): Unpacking {
  // A failure on either side destroys the gunzip stream, and so reaches its reader.
  const stream = pipeline(bytes, createGunzip({ chunkSize: CHUNK_BYTES }), () => {});
  async function* chunks(): AsyncGenerator<Buffer> {
    try {
      yield* stream;
    } catch (error) {
      const isCut = (error as NodeJS.ErrnoException).code === 'Z_BUF_ERROR';
      throw isCut ? cutOff('gzip data', report) : damaged('gzip data', error, report);
    }
  }
  return { chunks: chunks(), consumed: () => stream.bytesWritten };
}
