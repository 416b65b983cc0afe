import { stat } from 'node:fs/promises';
import { BidsieveError } from '../../errors.js';
import { STANDARD_INPUT, type LogOptions } from '../options.js';
import { FileReport } from '../report/file-report.js';
import { readError } from './bytes.js';

/** One file to read, or standard input. */
export interface Source {
  readonly path: string;
  readonly report: FileReport;
}

/** The files that the paths name. All are looked at first, so that a typo does not cost the wait for the others. */
export async function findSources(paths: readonly string[], options: LogOptions): Promise<Source[]> {
  if (paths.filter((path) => path === STANDARD_INPUT).length > 1) {
    throw new BidsieveError('invalid_setting', 'standard input ("-") can be read only once');
  }
  const sources = paths.map((path) => ({ path, report: new FileReport(path, options) }));
  for (const { path, report } of sources) await checkSource(path, report);
  return sources;
}

async function checkSource(path: string, report: FileReport): Promise<void> {
  if (path === STANDARD_INPUT) {
    if (process.stdin.isTTY) throw report.error('it is a terminal. Name a log file, or pipe one in');
    return;
  }
  const stats = await stat(path).catch((error: unknown) => {
    throw readError(error, report);
  });
  if (stats.isDirectory()) throw report.error('it is a folder. Name the files in it, as with FOLDER/*.csv');
}
