import { open } from 'node:fs/promises';
import { pipeline, type Readable } from 'node:stream';
import { getSystemErrorMap } from 'node:util';
import { createGunzip } from 'node:zlib';
import { BidsieveError } from '../../errors.js';
import { STANDARD_INPUT } from '../options.js';
import type { FileReport } from '../report/file-report.js';
import { peek, prepend } from './peek.js';

const SIGNATURE_LENGTH = 512;
/** A download can compress a compressed file again. Deeper than that, it is no log. */
const MAX_GZIP_DEPTH = 2;
const CHUNK_BYTES = 64 * 1024;

const SAVE_AS_CSV = 'Save or export it as CSV';
const UNPACK = 'Unpack it, or pipe the log in and name the file "-"';
const OTHER_FORMATS: [signature: RegExp, name: string, fix: string][] = [
  [/^504b(0304|0506)/, 'a spreadsheet (.xlsx, .ods) or a zip archive', `${SAVE_AS_CSV}, or unpack it`],
  [/^d0cf11e0/, 'an Excel workbook (.xls)', SAVE_AS_CSV],
  [/^5041523115/, 'a Parquet file', SAVE_AS_CSV],
  [/^4f626a01/, 'an Avro file', SAVE_AS_CSV],
  [/^53514c69746520666f726d6174/, 'an SQLite database', SAVE_AS_CSV],
  [/^255044462d/, 'a PDF document', SAVE_AS_CSV],
  [/^28b52ffd/, 'compressed with zstd', UNPACK],
  [/^425a683.314159/, 'compressed with bzip2', UNPACK],
  [/^fd377a585a/, 'compressed with xz', UNPACK],
  [/^.{514}7573746172(00|202000)/, 'a tar archive', UNPACK],
];

export interface ByteSource {
  readonly stream: Readable;
  readonly size?: number;
}

/** Opens a file, or standard input. The caller destroys the stream. */
export async function openSource(path: string, report: FileReport): Promise<ByteSource> {
  if (path === STANDARD_INPUT) return { stream: process.stdin };
  try {
    const file = await open(path);
    const stats = await file.stat();
    return { stream: file.createReadStream(), size: stats.isFile() ? stats.size : undefined };
  } catch (error) {
    throw readError(error, report);
  }
}

/** The bytes of a log, unpacked if their content says gzip. */
export async function* unpack(
  source: AsyncIterable<Buffer>,
  report: FileReport,
  depth = 0,
): AsyncGenerator<Buffer> {
  try {
    const { head, rest } = await peek(source, SIGNATURE_LENGTH);
    const start = Buffer.concat(head);
    const signature = start.toString('hex', 0, SIGNATURE_LENGTH);
    const other = OTHER_FORMATS.find(([pattern]) => pattern.test(signature));
    if (other) throw report.error(`it is ${other[1]}, not a text log. ${other[2]}`);

    const bytes = prepend(start, rest);
    if (!signature.startsWith('1f8b') || depth === MAX_GZIP_DEPTH) {
      yield* bytes;
      return;
    }
    report.form.add('gzip');
    // A failure on either side destroys the gunzip stream, and so reaches its reader.
    const unzipped = pipeline(bytes, createGunzip({ chunkSize: CHUNK_BYTES }), () => {});
    yield* unpack(unzipped, report, depth + 1);
  } catch (error) {
    throw readError(error, report);
  }
}

/** The system's words for a failed file operation, such as "no such file or directory". */
export function systemCause(error: unknown): string | undefined {
  const { errno, syscall } = error as NodeJS.ErrnoException;
  return errno === undefined || syscall === undefined ? undefined : getSystemErrorMap().get(errno)?.[1];
}

export function readError(error: unknown, report: FileReport): unknown {
  if (error instanceof BidsieveError) return error;
  const { code, message } = error as NodeJS.ErrnoException;
  if (code === 'Z_BUF_ERROR') {
    return report.error('the gzip data ends too soon. The file is cut off, or is still being written');
  }
  if (code?.startsWith('Z_')) return report.error(`the gzip data is damaged (${message}). Fetch it again`);
  const cause = systemCause(error);
  return cause === undefined ? error : report.error(`cannot read it: ${cause}`);
}
