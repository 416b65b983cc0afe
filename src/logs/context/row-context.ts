import { quote } from '../../errors.js';
import { isId } from '../../openrtb/request/fields.js';
import { NO_BIDDER } from '../assemble/collector.js';
import { valueTooLong } from '../report/context-findings.js';
import type { SignalCells } from '../report/file-report.js';
import { idAt, isBlankWord, textAt, type Cell } from '../rows/cells.js';
import type { Columns } from '../rows/columns.js';
import type { FileRun } from '../run.js';
import type { CollectedFeature } from './context-collector.js';
import { refuseOutcomeColumns } from './leaks.js';

const TRUE = /^(?:1(?:[.,]0+)?|t|true|y|yes|on)$/i;
const FALSE = /^(?:0(?:[.,]0+)?|f|false|n|no|off)$/i;

interface SignalColumn {
  readonly name: string;
  readonly bit: number;
  readonly cells: SignalCells;
  firstUnreadable: number;
}

/** Reads the cells that `--features` and `--signals` name. No message shows one, since it may be a user's id. */
export class RowContext {
  readonly #run: FileRun;
  readonly #checked = new WeakSet<Columns>();
  #features: readonly (CollectedFeature | undefined)[] | undefined;
  #signals: readonly SignalColumn[] = [];

  constructor(run: FileRun) {
    this.#run = run;
  }

  /** Call before the rows under these columns are read. */
  check(columns: Columns, line: number): void {
    if (this.#checked.has(columns)) return;
    refuseOutcomeColumns(columns, line, this.#run);
    this.#checked.add(columns);
  }

  /** For the row that the collector has just been given. `hasPrice` is undefined if it is left out. */
  read(
    cells: readonly Cell[],
    columns: Columns,
    auction: number,
    hasPrice: boolean | undefined,
    line: number,
  ): void {
    const { collector, report } = this.#run;
    const features = this.#features ?? this.#start();
    for (let i = 0; i < features.length; i++) {
      const value = idAt(cells, columns.features[i]);
      // pandas writes a missing value as NaN. `NA` and `none` may be values.
      if (value === '' || value === 'NaN') continue;
      if (isId(value)) features[i]?.add(auction, value);
      else report.guess(line, valueTooLong(columns.header[columns.features[i]]));
    }

    const row = collector.rows;
    if (hasPrice === undefined || collector.bidderOf[row] === NO_BIDDER) return;
    for (let i = 0; i < this.#signals.length; i++) {
      const signal = this.#signals[i];
      const truth = this.#truthOf(textAt(cells, columns.signals[i]), signal, line);
      signal.cells[hasPrice ? 'bids' : 'noBids']++;
      if (truth === undefined) continue;
      signal.cells[hasPrice ? 'filledBids' : 'filledNoBids']++;
      collector.context.addKnownSignals(auction, signal.bit);
      if (truth) collector.context.addTrueSignals(row, signal.bit);
    }
  }

  /** Call at the end of the file. */
  finish(): void {
    for (const { name, cells, firstUnreadable } of this.#signals) {
      if (cells.unreadable <= cells.filledBids + cells.filledNoBids) continue;
      const fix = 'Write true or false, 1 or 0, or yes or no. In place of an id, write whether there is one';
      throw this.#run.report.error(
        `most cells of the signal ${quote(name)} are neither true nor false. ${fix}`,
        firstUnreadable,
      );
    }
  }

  /** Not before the first row, since a file of whole auctions has none. */
  #start(): readonly (CollectedFeature | undefined)[] {
    const { options, collector, report } = this.#run;
    this.#signals = (options.signals ?? []).map((name) => {
      const cells = { bids: 0, filledBids: 0, noBids: 0, filledNoBids: 0, unreadable: 0 };
      report.signalCells.set(name, cells);
      return { name, bit: collector.context.signalBit(name), cells, firstUnreadable: 0 };
    });
    return (this.#features = (options.features ?? []).map((name) => collector.context.feature(name)));
  }

  #truthOf(text: string, signal: SignalColumn, line: number): boolean | undefined {
    if (text === '') return undefined;
    if (text === '0' || FALSE.test(text)) return false;
    if (TRUE.test(text)) return true;
    if (isBlankWord(text)) return undefined;
    signal.cells.unreadable++;
    signal.firstUnreadable ||= line;
    const what = `a cell of the signal ${quote(signal.name)} is neither true nor false, and counts as blank`;
    this.#run.report.guess(line, what);
    return undefined;
  }
}
