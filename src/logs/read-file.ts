import { createHash } from 'node:crypto';
import { openSource, unpack } from './bytes.js';
import { jsonLayoutOf } from './json-records.js';
import { HEAD_LENGTH } from './limits.js';
import { peek, prepend } from './peek.js';
import type { FileRun } from './run.js';
import { readTable } from './table.js';
import { decode } from './text.js';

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
    const start = head.join('');
    if (start.slice(0, 1024).includes('\0')) {
      throw report.fault('it is a binary file, not a text log. Export it as CSV or JSON Lines');
    }
    collector.startPart(run.file);
    if (start.trim() === '' && start.length < HEAD_LENGTH) return;
    const layout = jsonLayoutOf(start);
    // The schema validator behind JSON logs takes longer to load than a small table takes to read.
    if (layout) await (await import('./json.js')).readJson(prepend(start, rest), layout, run);
    else await readTable(start, rest, run);
  } finally {
    stream.destroy();
  }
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
