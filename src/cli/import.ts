import { createReadStream, createWriteStream } from 'node:fs';
import { mkdtemp, rm, stat } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { pipeline } from 'node:stream/promises';
import { Command } from 'commander';
import { Contents } from '../backup/format.js';
import { importItems } from '../backup/import.js';
import { readBackup } from '../backup/read.js';
import { BidsieveError } from '../errors.js';
import { counted } from '../logs/report/counted.js';
import { messageOf } from '../store/errors.js';
import { creationNotice, openStore, type StoreLocation } from '../store/open.js';
import { addStoreOptions, storeLocation, type StoreOptions } from './store-options.js';

export const command = addStoreOptions(new Command('import'))
  .summary('restore a backup into the store')
  .description(
    'Restore a backup that "bidsieve export" wrote. Its segments replace those with the same ids, and others ' +
      'stay. Its model replaces the one in the store. The whole file is checked first: a damaged one changes nothing.',
  )
  .argument('[file]', 'the backup, gzipped or not; "-" is standard input', '-')
  .addHelpText('after', '\nExample:\n  bidsieve import backup.jsonl.gz --redis redis://localhost:6379')
  .action(async (file: string, options: StoreOptions) => {
    const location = storeLocation(options);
    const name = file === '-' ? 'standard input' : file;
    const refuse = (cause: string): BidsieveError =>
      new BidsieveError('invalid_backup', `Cannot import ${name}: ${cause}.`);
    if (file === '-' && process.stdin.isTTY) throw refuse('it is a terminal. Name a backup, or pipe one in');
    if (file !== '-') {
      const stats = await stat(file).catch(() => undefined);
      if (!stats || stats.isDirectory()) throw refuse(stats ? 'it is a folder' : 'there is no such file');
      if (stats.isFile()) return restore(file, name, location);
    }

    // The backup is read twice, so what comes through a pipe is kept in a file.
    let folder: string | undefined;
    try {
      folder = await mkdtemp(join(tmpdir(), 'bidsieve-import-'));
      const copy = join(folder, 'backup');
      await pipeline(file === '-' ? process.stdin : createReadStream(file), createWriteStream(copy));
      await restore(copy, name, location);
    } catch (error) {
      throw error instanceof BidsieveError ? error : refuse(messageOf(error));
    } finally {
      if (folder) await rm(folder, { recursive: true, force: true });
    }
  });

async function restore(path: string, name: string, location: StoreLocation): Promise<void> {
  const contents = new Contents();
  const check = readBackup(path, name, contents);
  while (!(await check.next()).done);

  const store = await openStore(location);
  if (store.isNew) console.error(creationNotice(store));
  let orphans: number;
  try {
    orphans = await importItems(store.keyValue, readBackup(path, name, new Contents()), (warning) =>
      console.error(`warning: ${warning}`),
    );
  } catch (error) {
    if (!(error instanceof BidsieveError)) throw error;
    throw new BidsieveError(
      error.code,
      `${error.message} The import stopped part-way: run it again to finish.`,
    );
  } finally {
    await store.close();
  }
  console.error(`Imported ${contents.toString()} into ${store.name}.`);
  if (orphans > 0) {
    console.error(
      `The backup's model has replaced the store's, and with it what that had learned of ${counted(orphans, 'other segment')}. ` +
        'To learn one afresh, DELETE it and learn its logs again.',
    );
  }
}
