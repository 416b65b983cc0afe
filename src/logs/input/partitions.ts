import { unescape } from 'node:querystring';
import { describingNames } from '../context/context-columns.js';
import type { LogOptions } from '../options.js';
import { plainName } from '../rows/header/names.js';
import { candidates } from '../rows/header/roles.js';
import type { Partition } from '../run.js';

const PARTITION_FOLDER = /^([^=]+)=(.*)$/;
const NULL_VALUE = '__HIVE_DEFAULT_PARTITION__';

export function isPartitionFolder(name: string): boolean {
  return PARTITION_FOLDER.test(name);
}

export function partitionOf(folders: readonly string[]): Partition {
  const columns = new Map<string, string>();
  for (const folder of folders) {
    const [, name, value] = PARTITION_FOLDER.exec(folder) ?? [];
    if (name !== undefined) columns.set(unescape(name), value === NULL_VALUE ? '' : unescape(value));
  }
  return { names: [...columns.keys()], cells: [...columns.values()] };
}

/** What a partition adds to a header. A column that the file has itself is read from the file. */
export function addedTo(header: readonly string[], options: LogOptions, partition?: Partition): Partition {
  if (!partition?.names.length) return { names: [], cells: [] };
  const own = new Set(header.map(plainName));
  const timesIn = (names: readonly string[]): number[] => candidates(names, 'time', options);
  // The rows' own times are finer than a partition's day.
  const hasTimes = timesIn(header).length > 0;
  const flagged = [...describingNames(options), ...(options.auctionColumn?.split(',') ?? [])].map(plainName);
  const isAdded = partition.names.map(
    (name) =>
      !own.has(plainName(name)) &&
      !(hasTimes && timesIn([name]).length > 0 && !flagged.includes(plainName(name))),
  );
  return {
    names: partition.names.filter((_, i) => isAdded[i]),
    cells: partition.cells.filter((_, i) => isAdded[i]),
  };
}
