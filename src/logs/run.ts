import type { Collector } from './assemble/collector.js';
import type { LogOptions } from './options.js';
import type { FileReport } from './report/file-report.js';
import type { LogCurrencies } from './values/currencies.js';
import type { Times } from './values/times.js';

/** Columns that Hive's layout keeps in the names of folders, as in `date=2024-01-01/site=a.com`. */
export interface Partition {
  readonly names: readonly string[];
  readonly cells: readonly string[];
}

/** What the reader of one file works with. All that comes before `file` is shared by the whole run. */
export interface FileRun {
  readonly options: LogOptions;
  readonly collector: Collector;
  readonly currencies: LogCurrencies;
  readonly times: Times;
  /** The file's place among those of the run. */
  readonly file: number;
  readonly report: FileReport;
  /** The columns that the file's folders give it. */
  readonly partition?: Partition;
}
