import { open } from 'node:fs/promises';
import type { Readable } from 'node:stream';
import { getSystemErrorMap } from 'node:util';
import { BidsieveError } from '../../errors.js';
import { STANDARD_INPUT } from '../options.js';
import type { FileReport } from '../report/file-report.js';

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

/** The system's words for a failed file operation, such as "no such file or directory". */
export function systemCause(error: unknown): string | undefined {
  const { errno, syscall } = error as NodeJS.ErrnoException;
  return errno === undefined || syscall === undefined ? undefined : getSystemErrorMap().get(errno)?.[1];
}

export function readError(error: unknown, report: FileReport, what = 'it'): unknown {
  if (error instanceof BidsieveError) return error;
  const cause = systemCause(error);
  return cause === undefined ? error : report.error(`cannot read ${what}: ${cause}`);
}

export function cutOff(what: string, report: FileReport): BidsieveError {
  return report.error(`the ${what} ends too soon. The file is cut off, or is still being written`);
}

/** The error for whatever a decoder threw. One of our own, or of the system, keeps its words. */
export function damaged(what: string, error: unknown, report: FileReport): BidsieveError {
  const known = readError(error, report);
  if (known instanceof BidsieveError) return known;
  return report.error(`the ${what} is damaged (${(error as Error).message}). Fetch it again`);
}
