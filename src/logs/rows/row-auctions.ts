import { quote } from '../../errors.js';
import { escapeSegmentValue, ROOT_SEGMENT } from '../../market/ids.js';
import { BLANK_LEVEL } from '../assemble/auction-index.js';
import { NumberColumn } from '../assemble/number-column.js';
import { goesByTime, PAUSE, pauseBetween } from '../assemble/pauses.js';
import type { FileRun } from '../run.js';
import { idAt, idError, type Cell } from './cells.js';
import type { Columns } from './columns.js';
import { Spellings } from './spellings.js';

/** A long id that a spreadsheet has cut to a few digits, so that distinct auctions now share it. */
const ROUNDED_ID = /^\d[.,]\d{1,5}E\+\d\d$/;
const MAX_SPELLINGS = 100_000;
const EXPORT_AS_TEXT = 'Export the log again with that column as text';
const KEY_SEPARATOR = '\0';
const SPLIT = 'an auction id comes again in another ad unit or segment, as an auction of its own';
const SEGMENT_MAY_BE_BIDS =
  'If a --segment-by column describes the bid, leave it out; if it tells impressions apart, give it as --ad-unit-column';
const BLANK_VALUE = `a segment value is blank, and reads "${BLANK_LEVEL}" unless the auction's other rows give it`;

/** One level of a segment, as a column spells it. They form a tree, so a known segment needs no string work. */
interface Spelling {
  readonly id: string;
  readonly error: string | undefined;
  readonly hasBlank: boolean;
  /** What the row had in this level's column. */
  readonly value: string;
  number: number | undefined;
  children: Spellings<Spelling> | undefined;
  /** Comparing with the latest child is cheaper than a look-up. */
  latest: Spelling | undefined;
}

/** Finds the auction of each row. `check` changes nothing, so a row can still be skipped before `enter`. */
export class RowAuctions {
  readonly #run: FileRun;
  readonly #root: Spelling = spelling(ROOT_SEGMENT, '', false);
  #spellings = 0;
  /** Of the row last checked. `#auction` is -1 until that row, or one like it, has been entered. */
  #id = '';
  #unit = '';
  #segment = this.#root;
  #auction = -1;
  #time = 0;
  #isCompound = false;
  #isInexact = false;
  /** The first auction made since the id last changed. */
  #runStart = 0;
  /** The first auction of this id, ad unit and segment, and by that (less `#base`) the latest. */
  #first = -1;
  readonly #latestOf = new NumberColumn(Uint32Array);
  readonly #base: number;
  readonly #goesByTime: boolean;
  #firstSplit = 0;
  #rowsWithUnit = 0;

  constructor(run: FileRun) {
    this.#base = run.collector.auctions.count;
    this.#goesByTime = goesByTime(run.options);
    this.#run = run;
  }

  startPart(): void {
    this.#run.collector.startPart(this.#run.file);
    this.#auction = -1;
  }

  /** Why the row belongs to no auction, if so. `ownId` is for a row that needs no column of ids. */
  check(cells: readonly Cell[], columns: Columns, ownId?: string): string | undefined {
    const id =
      ownId ?? (columns.keyParts.length > 0 ? compoundId(cells, columns) : idAt(cells, columns.auction));
    const unit = idAt(cells, columns.adUnit);
    let segment = this.#root;
    for (let level = 0; level < columns.segments.length; level++) {
      const value = idAt(cells, columns.segments[level]);
      if (segment.latest?.value !== value)
        segment.latest = segment.children?.get(value) ?? this.#spell(segment, value);
      segment = segment.latest;
    }
    if (segment !== this.#segment || id !== this.#id || unit !== this.#unit) {
      const cell = columns.auction < 0 ? '' : cells[columns.auction];
      this.#isInexact = typeof cell === 'number' && cell > Number.MAX_SAFE_INTEGER;
      this.#isCompound = columns.keyParts.length > 0;
      if (id !== this.#id) this.#runStart = this.#run.collector.auctions.count;
      this.#id = id;
      this.#unit = unit;
      this.#segment = segment;
      this.#auction = -1;
    }
    return id === '' ? 'the auction id is blank' : segment.error;
  }

  /** The number of the checked row's auction. `time` is 0 for none. */
  enter(line: number, time: number): number {
    if (this.#segment.hasBlank) this.#run.report.note(line, BLANK_VALUE);
    if (this.#unit !== '') this.#rowsWithUnit++;
    if (this.#auction < 0) this.#find(line, time);
    else if (time !== this.#time && this.#isFarFrom(this.#auction, time)) this.#startAgain();
    this.#time = time;
    return this.#auction;
  }

  /** Call at the end of the file. */
  finish(): void {
    const { report, options, collector } = this.#run;
    const hasSeveralRows = this.#rowsWithUnit > collector.auctions.count - this.#base;
    if (this.#firstSplit === 0 || hasSeveralRows || options.adUnitColumn !== undefined) return;
    const doubt = 'no two rows share an id and an ad unit, so the ad unit column may name the bid';
    report.guess(this.#firstSplit, `${doubt}. Settle it with --ad-unit-column NAME or --ad-unit-column none`);
  }

  #find(line: number, time: number): void {
    const { collector, options } = this.#run;
    const { auctions } = collector;
    const { count } = auctions;
    this.#checkDigits(line);
    const segment = (this.#segment.number ??= collector.segmentNumber(this.#segment.id));
    this.#auction = this.#first = auctions.numberOf(this.#id, this.#unit, segment);
    if (auctions.count > count) {
      if (time === 0) collector.serials.add(count, this.#id);
      if (auctions.splitFrom >= 0) this.#reportSplit(auctions.splitFrom, time, line);
      return;
    }
    this.#auction = this.#latestOf.get(this.#first - this.#base) || this.#first;
    const isBack = options.idRestarts === 'position' && this.#auction < this.#runStart;
    if (isBack || this.#isFarFrom(this.#auction, time)) this.#startAgain();
  }

  #isFarFrom(auction: number, time: number): boolean {
    return (
      time !== 0 && this.#goesByTime && pauseBetween(this.#run.collector.timeOf.get(auction), time) > PAUSE
    );
  }

  /** Keeps the rows apart for now. Once all are read, `joinPauses` decides which belong together. */
  #startAgain(): void {
    this.#auction = this.#run.collector.auctions.addAgain(this.#first);
    this.#latestOf.set(this.#first - this.#base, this.#auction);
  }

  #reportSplit(earlier: number, time: number, line: number): void {
    const { collector, report, options } = this.#run;
    if (!collector.auctions.sameUnit(earlier, this.#auction)) this.#firstSplit ||= line;
    else if (options.adUnitColumn === undefined && !this.#isFarFrom(earlier, time)) {
      return report.guess(line, `${SPLIT}. ${SEGMENT_MAY_BE_BIDS}`);
    }
    report.note(line, SPLIT);
  }

  #checkDigits(line: number): void {
    const { report } = this.#run;
    const id = this.#id;
    const mayBeRounded = this.#isCompound || id[id.length - 3] === '+';
    const rounded = mayBeRounded ? id.split(KEY_SEPARATOR).find((part) => ROUNDED_ID.test(part)) : undefined;
    if (rounded !== undefined) throw report.error(lostDigits(rounded), line);
    if (this.#isInexact)
      report.guess(
        line,
        `the auction id is a number too long to be exact, so two may read as one. ${EXPORT_AS_TEXT}`,
      );
  }

  #spell(parent: Spelling, value: string): Spelling {
    const level = escapeSegmentValue(value || BLANK_LEVEL);
    const id = parent === this.#root ? level : `${parent.id}|${level}`;
    const child = spelling(id, value, parent.hasBlank || value === '');
    if (child.error === undefined && ++this.#spellings <= MAX_SPELLINGS) {
      (parent.children ??= new Spellings()).add(value, child);
    }
    return child;
  }
}

export function lostDigits(id: Cell): string {
  return `the auction id ${quote(id)} has lost digits in a spreadsheet. ${EXPORT_AS_TEXT}`;
}

/** Blank only if all its parts are. */
function compoundId(cells: readonly Cell[], { auction, keyParts }: Columns): string {
  const parts = [auction, ...keyParts].map((column) => idAt(cells, column));
  return parts.some((part) => part !== '') ? parts.join(KEY_SEPARATOR) : '';
}

function spelling(id: string, value: string, hasBlank: boolean): Spelling {
  const error = idError('segment', id);
  return { id, error, hasBlank, value, number: undefined, children: undefined, latest: undefined };
}
