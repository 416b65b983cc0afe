import { execFile } from 'node:child_process';
import { stat } from 'node:fs/promises';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { fileURLToPath } from 'node:url';
import { damaged, RESTORE, unavailable } from '../errors.js';
import { DATA_FILE } from './lmdb-files.js';

const WALKER = fileURLToPath(new URL('./lmdb-walk.js', import.meta.url));
const CRASHES = ['SIGSEGV', 'SIGBUS', 'SIGABRT', 'SIGFPE', 'SIGILL', 'SIGTRAP'];
/** Time for another process, which has just created the file, to write its first pages. */
const CREATION_MS = 250;

/**
 * Refuses a damaged LMDB file. LMDB trusts its memory-mapped pages, and a truncated or overwritten
 * file kills the process that reads it, so a child process reads it first.
 */
export async function checkLmdbFile(folder: string): Promise<void> {
  const file = join(folder, DATA_FILE);
  const size = async (): Promise<number | undefined> => (await stat(file).catch(() => undefined))?.size;
  if ((await size()) === 0) await sleep(CREATION_MS);
  const bytes = await size();
  if (bytes === undefined) return;
  if (bytes === 0)
    throw damaged(`${file} is empty, so the store`, `Delete the file to start afresh. ${RESTORE}`);

  await new Promise<void>((resolve, reject) => {
    const env = { ...process.env, NODE_OPTIONS: '' };
    execFile(process.execPath, [WALKER, folder], { env }, (error, output) => {
      if (!error) resolve();
      else if (CRASHES.includes(error.signal ?? '') || output.includes('MDB_')) {
        reject(damaged(`The store's file ${file}`, RESTORE));
      } else reject(unavailable(`Cannot open the store in ${folder}: ${output.trim() || error.message}.`));
    });
  });
}
