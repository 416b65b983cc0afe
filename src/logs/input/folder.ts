import { readdir, realpath, stat } from 'node:fs/promises';
import { basename, join, relative } from 'node:path';
import { MAX_FILES } from '../limits.js';
import type { FileReport } from '../report/file-report.js';
import { readError } from './bytes.js';
import { isPartitionFolder } from './partitions.js';
import { versionsOf } from './table-versions.js';

const NATURAL_ORDER = new Intl.Collator('en', { numeric: true });
/** What exports, downloads and desktops leave beside the parts. */
const NO_LOG = new RegExp(
  [
    String.raw`^(\.|~\$|readme|license|thumbs\.db$|desktop\.ini$|(md5|sha\d+)sums$|(schema|metadata)\.json$)`,
    String.raw`manifest(-?files|-summary)?(\.(json|csv|txt))?$`,
    String.raw`\.(crc|md5|sha\d*|checksum|metadata|md|sql|mdb|tmp|part|crdownload|inprogress|_copying_)$`,
    String.raw`(_\$folder\$|~)$`,
  ].join('|'),
  'i',
);

export interface Folder {
  /** In natural order, so that part-2 comes before part-10. */
  readonly logs: string[];
  /** From the folder. */
  readonly passedOver: string[];
  /** Why the logs may hold rows that the table no longer has. */
  readonly doubts: Set<string>;
}

/** As in Spark, a name that starts with `_` is a marker, unless it is a partition's. */
export function isNoLog(name: string): boolean {
  return isPartitionFolder(name) ? name.startsWith('.') : name.startsWith('_') || NO_LOG.test(name);
}

/** Finds the logs at any depth under a folder. */
export async function listFolder(root: string, report: FileReport): Promise<Folder> {
  const found: Folder = { logs: [], passedOver: [], doubts: new Set() };
  const visited = new Set<string>();
  const replaced = new Set<string>();

  async function visit(folder: string): Promise<void> {
    // A link may lead back to a folder that has been read.
    const real = await realpath(folder);
    if (visited.has(real)) return void found.passedOver.push(relative(root, folder));
    visited.add(real);
    const names = (await readdir(folder)).sort().sort(NATURAL_ORDER.compare);
    const { dead, doubt } = await versionsOf(folder, names);
    for (const path of dead) replaced.add(path);
    if (doubt !== undefined) found.doubts.add(doubt);

    for (const name of names) {
      const path = join(folder, name);
      const stats = isNoLog(name) || replaced.has(path) ? undefined : await stat(path);
      if (stats?.isDirectory()) await visit(path);
      else if (stats?.isFile()) found.logs.push(path);
      else found.passedOver.push(relative(root, path));
      if (found.logs.length > MAX_FILES) {
        throw report.error(`it holds more than the limit of ${MAX_FILES} files. Learn them in several runs`);
      }
    }
  }

  await visit(root).catch((error: NodeJS.ErrnoException) => {
    throw readError(error, report, error.path === undefined || error.path === root ? 'it' : error.path);
  });
  // Only a few are named in the summary, and hidden files are the least likely to be missed.
  const isHidden = (path: string): number => Number(basename(path).startsWith('.'));
  found.passedOver.sort((a, b) => isHidden(a) - isHidden(b));
  return found;
}
