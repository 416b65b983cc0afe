import { createHash } from 'node:crypto';
import { findHeader } from './csv/header.js';
import { readTable } from './csv/table.js';
import { openSource, unpack } from './input/bytes.js';
import { peek, prepend } from './input/peek.js';
import { decode } from './input/text.js';
import { jsonLayoutOf } from './json/records.js';
import { HEAD_LENGTH } from './limits.js';
import type { FileRun } from './run.js';

const DIGEST_LENGTH = 16;

/** Reads one file into the run's collector, whatever its format, and fills in its report. */
export async function readFile(path: string, run: FileRun): Promise<void> {
  const { options, report, collector } = run;
  const { stream, size } = await openSource(path, report);

  async function* withProgress(): AsyncGenerator<Buffer> {
    let bytes = 0;
    for await (const chunk of stream as AsyncIterable<Buffer>) {
      yield chunk;
      bytes += chunk.length;
      options.onProgress?.({ file: report.name, rows: collector.rows, bytes, size });
    }
  }

  try {
    const text = withDigest(decode(unpack(withProgress(), report), report, options.encoding), run);
    const { head, rest } = await peek(text, HEAD_LENGTH);
    collector.startPart(run.file);
    await readText(head.join(''), rest, run);
  } finally {
    stream.destroy();
  }
}

async function readText(head: string, rest: AsyncIterable<string>, run: FileRun): Promise<void> {
  const { options, report } = run;
  if (head.trim() === '' && head.length < HEAD_LENGTH) return;
  const header = head.trimStart().startsWith('{') ? undefined : findHeader(head, options);
  // A table may have a column of JSON, so a convincing header comes first.
  const layout = header && header.roles >= 2 ? undefined : jsonLayoutOf(head);
  if (layout) {
    // The schema validator behind JSON logs takes longer to load than a small table takes to read.
    const { readJson } = await import('./json/read.js');
    return readJson(prepend(head, rest), layout, run);
  }
  if (!header?.roles && head.includes('\0')) {
    throw report.error('it is a binary file, not a text log. Export it as CSV or JSON Lines');
  }
  if (header) return readTable(header, prepend(head.slice(header.end), rest), run);
  throw report.error(
    'found no header with an auction, a bidder and a price column. ' +
      'If the file has one, give its separator with --delimiter',
  );
}

async function* withDigest(text: AsyncIterable<string>, { report }: FileRun): AsyncGenerator<string> {
  const hash = createHash('sha256');
  let endsLine = true;
  for await (const chunk of text) {
    if (chunk === '') continue;
    hash.update(chunk);
    endsLine = chunk.endsWith('\n');
    yield chunk;
  }
  // An editor may add the last line's ending.
  report.digest = hash
    .update(endsLine ? '' : '\n')
    .digest('hex')
    .slice(0, DIGEST_LENGTH);
}
