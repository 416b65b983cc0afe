import type { Collector } from './assemble/collector.js';
import type { LogOptions } from './options.js';
import type { FileReport } from './report/file-report.js';
import type { LogCurrencies } from './values/currencies.js';
import type { Times } from './values/times.js';

/** What the reader of one file works with. All but `file` and `report` are shared by the whole run. */
export interface FileRun {
  readonly options: LogOptions;
  readonly collector: Collector;
  readonly currencies: LogCurrencies;
  readonly times: Times;
  /** The file's place among those of the run. */
  readonly file: number;
  readonly report: FileReport;
}
