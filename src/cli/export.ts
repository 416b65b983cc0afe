import { randomUUID } from 'node:crypto';
import { createWriteStream } from 'node:fs';
import { lstat, rename, rm } from 'node:fs/promises';
import type { Writable } from 'node:stream';
import { pipeline } from 'node:stream/promises';
import { createGzip } from 'node:zlib';
import { Command } from 'commander';
import { exportLines } from '../backup/export.js';
import { Contents } from '../backup/format.js';
import { BidsieveError } from '../errors.js';
import { openExisting } from '../store/open.js';
import { cannotWrite } from './flag-values.js';
import { addStoreOptions, storeLocation, type StoreOptions } from './store-options.js';

export const command = addStoreOptions(new Command('export'))
  .summary('write a backup of the store')
  .description(
    'Write a backup of the store: its markets, what was learned, and observations that are still to be fitted. ' +
      'Servers can keep running.',
  )
  .argument('[file]', 'write here, gzipped if the name ends in .gz; "-" is standard output', '-')
  .addHelpText(
    'after',
    `
Examples:
  bidsieve export backup.jsonl.gz --data ./bidsieve-data
  bidsieve export --data ./bidsieve-data | bidsieve import --redis redis://localhost:6379`,
  )
  .action(async (file: string, options: StoreOptions) => {
    // An empty backup of a mistyped folder or database would look like success.
    const store = await openExisting(storeLocation(options), (warning) =>
      console.error(`warning: ${warning}`),
    );
    const contents = new Contents();
    const lines = exportLines(store.keyValue, contents);
    try {
      await (file === '-' ? pipeline(lines, process.stdout) : writeFile(file, lines));
    } catch (error) {
      throw error instanceof BidsieveError ? error : cannotWrite('file', file, error);
    } finally {
      await lines.return(undefined);
      await store.close();
    }
    console.error(`Exported ${contents.toString()} from ${store.name}.`);
  });

/** An earlier backup of the same name is replaced only by a whole one that is on disk. */
async function writeFile(file: string, lines: AsyncIterable<string>): Promise<void> {
  const write = (sink: Writable): Promise<void> =>
    file.endsWith('.gz') ? pipeline(lines, createGzip(), sink) : pipeline(lines, sink);
  // A pipe, a device or a link is written through, not replaced.
  if ((await lstat(file).catch(() => undefined))?.isFile() === false) return write(createWriteStream(file));
  const partial = `${file}.${randomUUID().slice(0, 8)}.partial`;
  try {
    await write(createWriteStream(partial, { flush: true }));
    await rename(partial, file);
  } finally {
    await rm(partial, { force: true });
  }
}
