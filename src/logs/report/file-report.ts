import { BidsieveError, printable } from '../../errors.js';
import { STANDARD_INPUT, type LogOptions, type SkippedRow, type StatusMeaning } from '../options.js';

/** Skipped rows kept for the summary. `onSkip` sees them all. */
const KEPT_SKIPS = 20;
const KEPT_NOTES = 20;
const KEPT_COLUMNS = 30;
const KEPT_STATUSES = 20;
const OTHER_NOTES = 'something was assumed or left out, of more kinds than are listed here';

export const NO_GUESS = '(--strict allows no guess)';

/** How the cells of one signal's column were filled, in one file. */
export interface SignalCells {
  /** The rows of bidders that bid and that did not, and how many of each say true or false. */
  bids: number;
  filledBids: number;
  noBids: number;
  filledNoBids: number;
  unreadable: number;
}

/** How one file was read, and all that was left out of it or assumed. */
export class FileReport {
  readonly name: string;
  /** Names the decoded text, so a renamed, compressed or re-encoded copy has the same. */
  digest = '';
  /** The earlier file of this run that has the same digest. This one then adds nothing. */
  sameAs: string | undefined;
  /** What the file is, such as "gzip", "UTF-16LE" and "JSON Lines". */
  readonly form = new Set<string>();
  /** Which column was read as what. */
  readonly columns = new Set<string>();
  readonly notes = new Map<string, { count: number; readonly line: number }>();
  readonly firstSkipped: SkippedRow[] = [];
  skipped = 0;
  rows = 0;
  bids = 0;
  /** Rows of a bidder that did not bid, and those of them whose price is a written 0 rather than blank. */
  noBids = 0;
  zeros = 0;
  /** Rows that are neither: those of a deal, or of a bidder that was not invited. */
  leftOut = 0;
  /** Records whose auctions were read before, in this file or another. They add no rows. */
  repeated = 0;
  /** Rows by what their status means, and then by the status. The last may be '', for all further ones. */
  readonly statuses = new Map<StatusMeaning, Map<string, number>>();
  /** Amounts by what they were multiplied by. */
  readonly scaled = { price: new Map<number, number>(), floor: new Map<number, number>() };
  /** By the names in `--signals`, if the file has rows of bids. */
  readonly signalCells = new Map<string, SignalCells>();
  /** Whether the format itself says who was invited, as rows of bids do not. */
  namesInvited = false;
  /** The formats in which the log says that its auctions were sold. */
  readonly soldAs = new Set<'first-price' | 'second-price'>();
  readonly #options: LogOptions;

  constructor(path: string, options: LogOptions) {
    this.name = path === STANDARD_INPUT ? 'standard input' : path;
    this.#options = options;
  }

  skip(line: number, cause: string): void {
    if (this.#options.strict) throw this.error(`${cause} (without --strict the row is skipped)`, line);
    const row = { file: this.name, line, cause };
    if (++this.skipped <= KEPT_SKIPS) this.firstSkipped.push(row);
    this.#options.onSkip?.(row);
  }

  /** Counts something that was read, but on an assumption. */
  note(line: number, what: string): void {
    const kind = this.notes.size < KEPT_NOTES || this.notes.has(what) ? what : OTHER_NOTES;
    const note = this.notes.get(kind);
    if (note) note.count++;
    else this.notes.set(kind, { count: 1, line });
  }

  /** Counts something that could also have been read in another way. `--strict` fails on it. */
  guess(line: number, what: string): void {
    if (this.#options.strict) throw this.error(`${what} ${NO_GUESS}`, line);
    this.note(line, what);
  }

  countStatus(meaning: StatusMeaning, status: string): void {
    let counts = this.statuses.get(meaning);
    if (counts === undefined) this.statuses.set(meaning, (counts = new Map<string, number>()));
    const kept = counts.size < KEPT_STATUSES || counts.has(status) ? status : '';
    counts.set(kept, (counts.get(kept) ?? 0) + 1);
  }

  countScaled(what: 'price' | 'floor', scale: number): void {
    this.scaled[what].set(scale, (this.scaled[what].get(scale) ?? 0) + 1);
  }

  addColumn(description: string): void {
    if (this.columns.size < KEPT_COLUMNS) this.columns.add(description);
  }

  /** The error that ends the run. */
  error(message: string, line?: number): BidsieveError {
    const place = line === undefined ? this.name : `${this.name}, line ${line}`;
    return new BidsieveError('invalid_log', `${printable(place)}: ${message}`);
  }
}
