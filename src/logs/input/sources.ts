import { stat } from 'node:fs/promises';
import { dirname, relative, resolve, sep } from 'node:path';
import { BidsieveError, quoteSome } from '../../errors.js';
import type { TableHeader } from '../csv/header.js';
import { STANDARD_INPUT, type LogOptions } from '../options.js';
import { FileReport } from '../report/file-report.js';
import type { Partition } from '../run.js';
import { readError } from './bytes.js';
import { listFolder } from './folder.js';
import { isPartitionFolder, partitionOf } from './partitions.js';

/** What the parts of a folder learn from those before them. */
export interface EarlierParts {
  header?: TableHeader;
  /** By digest, the partition of the first part with that content. */
  readonly partitions: Map<string, string>;
}

/** Where a log is: a file, standard input, or a part of a folder. */
export interface LogPath {
  readonly name: string;
  readonly partition?: Partition;
  readonly earlier?: EarlierParts;
}

export interface Source {
  readonly path: LogPath;
  readonly report: FileReport;
}

/** The files that the paths name. All are looked at first, so that a typo does not cost the wait for the others. */
export async function findSources(paths: readonly string[], options: LogOptions): Promise<Source[]> {
  if (paths.filter((path) => path === STANDARD_INPUT).length > 1) {
    throw new BidsieveError('invalid_setting', 'standard input ("-") can be read only once');
  }
  const sources: Source[][] = [];
  const partitions = new Map<string, string>();
  for (const name of paths) {
    const source = { path: { name }, report: new FileReport(name, options) };
    sources.push((await isFolder(source)) ? await partsOf(source, { partitions }, options) : [source]);
  }
  return sources.flat();
}

async function isFolder({ path, report }: Source): Promise<boolean> {
  if (path.name === STANDARD_INPUT) {
    if (process.stdin.isTTY) throw report.error('it is a terminal. Name a log file, or pipe one in');
    return false;
  }
  const stats = await stat(path.name).catch((error: unknown) => {
    throw readError(error, report);
  });
  return stats.isDirectory();
}

async function partsOf(folder: Source, earlier: EarlierParts, options: LogOptions): Promise<Source[]> {
  const root = folder.path.name;
  const { logs, passedOver, doubts } = await listFolder(root, folder.report);
  if (logs.length === 0) {
    const only = passedOver.length > 0 ? `, only ${quoteSome(passedOver)}` : '';
    throw folder.report.error(`the folder holds no log${only}. Name a log, or a folder of them`);
  }
  // The folder that was named may itself be a partition.
  const above = resolve(root).split(sep);
  const own = above.slice(above.findLastIndex((name) => !isPartitionFolder(name)) + 1);
  const parts = logs.map((name) => {
    const partition = partitionOf([...own, ...relative(root, dirname(name)).split(sep)]);
    // A part named "-" is a file.
    const path = { name: name === STANDARD_INPUT ? resolve(name) : name, partition, earlier };
    return { path, report: new FileReport(path.name, options) };
  });
  const [{ report }] = parts;
  if (passedOver.length > 0) report.note(1, `passed over in the folder ${root}: ${quoteSome(passedOver)}`);
  for (const doubt of doubts) report.guess(1, doubt);
  return parts;
}
