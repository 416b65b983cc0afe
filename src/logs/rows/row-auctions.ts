import { quote } from '../../errors.js';
import { escapeSegmentValue, ROOT_SEGMENT } from '../../market/ids.js';
import { BLANK_LEVEL } from '../assemble/auction-index.js';
import type { FileRun } from '../run.js';
import { idAt, idError, type Cell } from './cells.js';
import type { Columns } from './columns.js';
import { Spellings } from './spellings.js';

/** A long id that a spreadsheet has cut to a few digits, so that distinct auctions now share it. */
const ROUNDED_ID = /^\d[.,]\d{1,5}E\+\d\d$/;
const MAX_SPELLINGS = 100_000;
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

  constructor(run: FileRun) {
    this.#run = run;
  }

  startPart(): void {
    this.#run.collector.startPart(this.#run.file);
    this.#auction = -1;
  }

  /** Why the row belongs to no auction, if so. */
  check(cells: readonly Cell[], columns: Columns): string | undefined {
    const id = idAt(cells, columns.auction);
    const unit = idAt(cells, columns.adUnit);
    let segment = this.#root;
    for (let level = 0; level < columns.segments.length; level++) {
      const value = idAt(cells, columns.segments[level]);
      if (segment.latest?.value !== value)
        segment.latest = segment.children?.get(value) ?? this.#spell(segment, value);
      segment = segment.latest;
    }
    if (segment !== this.#segment || id !== this.#id || unit !== this.#unit) {
      this.#id = id;
      this.#unit = unit;
      this.#segment = segment;
      this.#auction = -1;
    }
    return id === '' ? 'the auction id is blank' : segment.error;
  }

  /** The number of the checked row's auction. */
  enter(line: number, hasTime: boolean): number {
    if (this.#segment.hasBlank) this.#run.report.note(line, BLANK_VALUE);
    return this.#auction >= 0 ? this.#auction : this.#find(line, hasTime);
  }

  #find(line: number, hasTime: boolean): number {
    const { collector, report } = this.#run;
    const id = this.#id;
    const segment = this.#segment;
    if (id[id.length - 3] === '+' && ROUNDED_ID.test(id)) {
      const fix = 'Export the log again with that column as text';
      throw report.error(`the auction id ${quote(id)} has lost digits in a spreadsheet. ${fix}`, line);
    }
    const { auctions } = collector;
    const { split, count } = auctions;
    segment.number ??= collector.segmentNumber(segment.id);
    this.#auction = auctions.numberOf(id, this.#unit, segment.number);
    if (auctions.count > count && !hasTime) collector.serials.add(count, id);
    if (auctions.split > split) {
      report.note(line, 'an auction id comes again in another ad unit or segment, as an auction of its own');
    }
    return this.#auction;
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

function spelling(id: string, value: string, hasBlank: boolean): Spelling {
  const error = idError('segment', id);
  return { id, error, hasBlank, value, number: undefined, children: undefined, latest: undefined };
}
