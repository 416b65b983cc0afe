import { statSync } from 'node:fs';
import { join } from 'node:path';

export const DATA_FILE = 'data.mdb';
/** A process that found this one gone would make another, and then write without waiting for the others. */
const LOCK_FILE = 'lock.mdb';

/**
 * Names the very files that are in the folder now, or is undefined if one is missing. An open file can
 * still be written after it has been removed or moved, but the next start would not find it.
 */
export function filesIn(folder: string): string | undefined {
  try {
    const files = [DATA_FILE, LOCK_FILE].map((name) => statSync(join(folder, name), { bigint: true }));
    return files.map(({ dev, ino }) => `${dev}:${ino}`).join();
  } catch {
    return undefined;
  }
}
