import { randomUUID } from 'node:crypto';
import { open, unlink, type FileHandle } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import type { FileReport } from '../report/file-report.js';
import { systemCause } from './bytes.js';

const CHUNK_BYTES = 256 * 1024;

/** Parquet and zip keep their index at the end, so they are read by position. The caller closes the handle. */
export interface Seekable {
  readonly handle: FileHandle;
  readonly size: number;
}

export async function openSeekable(path: string): Promise<Seekable> {
  const handle = await open(path);
  return { handle, size: (await handle.stat()).size };
}

/** Copies a stream to a file that has no name, so nothing is left behind however the run ends. */
export async function spool(bytes: AsyncIterable<Buffer>, report: FileReport): Promise<Seekable> {
  const path = join(tmpdir(), `bidsieve-${randomUUID()}`);
  const refuse = (error: unknown): never => {
    const cause = systemCause(error) ?? String(error);
    throw report.error(`cannot keep a copy in ${tmpdir()}: ${cause}. Set TMPDIR to a folder with room`);
  };
  const handle = await open(path, 'wx+', 0o600).catch(refuse);
  try {
    await unlink(path).catch(refuse);
    for await (const chunk of bytes) await handle.appendFile(chunk).catch(refuse);
    return { handle, size: (await handle.stat()).size };
  } catch (error) {
    await handle.close();
    throw error;
  }
}

/** Unlike a read stream, this leaves the handle open when its reader stops early. */
export async function* bytesBetween(
  { handle }: Seekable,
  start: number,
  end: number,
): AsyncGenerator<Buffer> {
  for (let position = start; position < end;) {
    const buffer = Buffer.allocUnsafe(Math.min(CHUNK_BYTES, end - position));
    const { bytesRead } = await handle.read(buffer, 0, buffer.length, position);
    if (bytesRead === 0) return;
    position += bytesRead;
    yield buffer.subarray(0, bytesRead);
  }
}
