import { createHash, type Hash } from 'node:crypto';
import type { FileReport } from '../report/file-report.js';
import type { LogPath } from './sources.js';

const DIGEST_LENGTH = 16;

export function startDigest(): Hash {
  return createHash('sha256');
}

/** Stores keep these, to know a log that they have learned. What goes into one must never change. */
export function digestOf(hash: Hash): string {
  return hash.digest('hex').slice(0, DIGEST_LENGTH);
}

/** Passes text on, and gives the report its digest at the end. */
export async function* withDigest(text: AsyncIterable<string>, report: FileReport): AsyncGenerator<string> {
  const hash = startDigest();
  let endsLine = true;
  for await (const chunk of text) {
    if (chunk === '') continue;
    hash.update(chunk);
    endsLine = chunk.endsWith('\n');
    yield chunk;
  }
  // An editor may add the last line's ending.
  report.digest = digestOf(hash.update(endsLine ? '' : '\n'));
}

/**
 * The same content in two partitions is two logs. The first keeps the digest of its content, so a part
 * counts once whether it is named by itself or by its folder.
 */
export function digestInPartition(digest: string, { partition, earlier }: LogPath): string {
  if (!earlier) return digest;
  const key = JSON.stringify(partition);
  if (!earlier.partitions.has(digest)) earlier.partitions.set(digest, key);
  return earlier.partitions.get(digest) === key ? digest : digestOf(startDigest().update(digest + key));
}
