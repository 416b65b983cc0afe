import { quote } from '../../../errors.js';
import { isObject } from '../../../openrtb/request/fields.js';
import { describingNames, isFlagged } from '../../context/context-columns.js';
import { MAX_RECORD_LENGTH } from '../../limits.js';
import type { Cell } from '../../rows/cells.js';
import { usualHeader } from '../../rows/header/usual-names.js';
import type { FileRun } from '../../run.js';
import { bidListsOf, isAmong, mapsOf } from './bid-lists.js';
import { BID, ROLE, type FieldRoles } from '../field-roles.js';
import {
  addCell,
  addForm,
  cellOf,
  filtered,
  flatten,
  type Branch,
  type JsonObject,
  type JsonRow,
} from '../fields.js';
import { parallelListsOf } from './parallel-lists.js';

const MAX_LIST_DEPTH = 4;
const SEAT = /\.seat_?(id)?$/i;

/** Takes a record apart into rows: one for each bid in its lists, with the fields around that bid. */
export class NestedRows {
  readonly #roles: FieldRoles;
  readonly #run: FileRun;
  /** Of the current record. */
  #rows: JsonRow[] = [];
  #cells = 0;
  #line = 0;

  constructor(roles: FieldRoles, run: FileRun) {
    this.#roles = roles;
    this.#run = run;
  }

  rowsOf(record: JsonObject, line: number): JsonRow[] {
    const branches: Branch[] = [];
    const row = flatten(record, '', branches);
    if (branches.length === 0) return [row];
    [this.#rows, this.#cells, this.#line] = [[], 0, line];
    if (this.#expand(row, branches, 0) && record.id !== undefined) {
      // As in OpenRTB, the id of what holds the bids is the auction's.
      for (const each of this.#rows) {
        if (!(this.#roles.ofAll(each.names) & ROLE.auction)) addCell(each, 'auction (id)', cellOf(record.id));
      }
    }
    return this.#rows;
  }

  /** Adds the rows of an object. False if it has no list of them, and so is one row itself. */
  #expand(row: JsonRow, branches: readonly Branch[], depth: number): boolean {
    const roles = this.#roles;
    // Beside a whole bid, such lists tell of the other bids.
    const isPlain = (name: string): boolean => roles.of(name) > 0 && !isAmong(branches, name);
    const isBid = (roles.ofAll(row.names.filter(isPlain)) & BID) === BID;
    const parallel = isBid ? undefined : parallelListsOf(branches, roles);
    if (parallel) {
      const { sources, bids } = parallel;
      row = filtered(row, (name) => !sources.some((list) => list.name === name));
      branches = [bids, ...branches.filter((branch) => !sources.includes(branch))];
    }
    const maps = mapsOf(branches, roles, this.#run);
    // A list named `bid` is no price.
    const isAround = (name: string): boolean =>
      roles.of(name) > 0 && !isAmong(maps, name) && !branches.some((list) => list.name === name);
    const around = roles.ofAll(row.names.filter(isAround));
    const lists = bidListsOf(branches, maps, around, roles, this.#run, this.#line);
    if (lists.length === 0) {
      this.#add(row);
      return false;
    }

    // A price outside the list is what the auction cleared at, and a bidder beside that price is its winner.
    const winner = around & ROLE.price ? ROLE.price | ROLE.bidder : 0;
    let outer = filtered(row, (name) => !(roles.of(name) & winner) && !isAmong(lists, name));
    if (!(around & ROLE.bidder)) outer = filtered(outer, (name) => !this.#isOfAuction(name, winner !== 0));
    const before = this.#rows.length;
    for (const list of lists) {
      addForm(this.#run.report, `rows from ${quote(list.name)}`);
      if (Array.isArray(list.value)) {
        list.value.forEach((item, place) => this.#addItem(outer, list, item, place, depth));
      } else {
        for (const [key, value] of Object.entries(list.value)) {
          const items: unknown[] = Array.isArray(value) && value.length > 0 ? value : [value];
          for (const item of items) this.#addItem(outer, list, item, key, depth);
        }
      }
    }
    // An empty list is an auction without bids, or a bidder's no-bid.
    if (this.#rows.length === before) this.#add(outer);
    return true;
  }

  /** Whether a field beside the bids is the auction's status, or the deal of a winner whose price is there too. */
  #isOfAuction(name: string, hasWinner: boolean): boolean {
    const { options, report } = this.#run;
    const { isStatus, ending } = usualHeader(name);
    const column = isStatus ? 'status' : hasWinner && ending.deal !== undefined ? 'deal' : undefined;
    if (column === undefined || options[`${column}Column`] !== undefined) return false;
    if (isFlagged(describingNames(options), name)) return false;
    report.note(
      this.#line,
      `${quote(name)} lies outside the list of bids, and is not read (--${column}-column reads it)`,
    );
    return true;
  }

  /** `key` is the item's place in a list, or its name in a map. */
  #addItem(outer: JsonRow, list: Branch, item: unknown, key: number | string, depth: number): void {
    const roles = this.#roles;
    const kind = roles.kindOf(list.field);
    const { bidderColumn, priceColumn } = this.#run.options;
    const branches: Branch[] = [];
    const fields = isObject(item) ? item : {};
    let own = flatten(fields, `${list.name}.`, branches);
    const has = roles.ofAll(own.names);
    const addBidder = (cell: Cell): void => addCell(own, bidderColumn ?? `bidder (in ${list.field})`, cell);

    if (kind === 'imps') {
      const id =
        typeof key === 'string'
          ? key
          : (fields.id ?? fields.code ?? (has & ROLE.adUnit ? undefined : key + 1));
      if (id !== undefined) addCell(own, `imp id (in ${list.field})`, cellOf(id));
    } else if (typeof key === 'string') {
      // A seat is no bidder. Any other name for one shows that the keys are something else, such as ids of bids.
      own = filtered(own, (field) => !(roles.of(field) & ROLE.bidder && SEAT.test(field) && !bidderColumn));
      if (!(roles.ofAll(own.names) & ROLE.bidder)) addBidder(key);
      const isPrice = !isObject(item) && !(Array.isArray(item) && item.length === 0);
      if (isPrice) addCell(own, priceColumn ?? `price (in ${list.field})`, cellOf(item));
    } else if (item === null) {
      return;
    } else if (!isObject(item)) {
      if (kind === 'bidders' || kind === 'no-bids') addBidder(cellOf(item));
      else
        return this.#run.report.skip(
          this.#line,
          `found ${quote(item)} in ${quote(list.name)}, expected an object`,
        );
    } else if (!(has & ROLE.bidder) && (kind === 'bidders' || kind === 'no-bids')) {
      const id = fields.name ?? fields.code ?? fields.id;
      if (id !== undefined && bidderColumn === undefined) addBidder(cellOf(id));
    }
    if (kind === 'no-bids') own = filtered(own, (field) => !(roles.of(field) & ROLE.price));
    const row = this.#joined(outer, own);
    if (kind === 'no-bids' || branches.length === 0 || depth === MAX_LIST_DEPTH) this.#add(row);
    else this.#expand(row, branches, depth + 1);
  }

  /** A floor or a currency closer to the bid is the one that holds. A seat within a bidder's answer is no bidder. */
  #joined(outer: JsonRow, own: JsonRow): JsonRow {
    const roles = this.#roles;
    const shared =
      roles.ofAll(outer.names) & roles.ofAll(own.names) & (ROLE.floor | ROLE.currency | ROLE.bidder);
    if (shared !== 0) {
      const bidderField = ({ names }: JsonRow): string | undefined =>
        names
          .find((name) => roles.of(name) & ROLE.bidder)
          ?.split('.')
          .at(-1);
      const given = roles.ofAll(own.names.filter((_, column) => own.cells[column] !== ''));
      const inner = shared & given & (bidderField(outer) === bidderField(own) ? ~0 : ~ROLE.bidder);
      outer = filtered(outer, (name) => !(roles.of(name) & inner));
      own = filtered(own, (name) => !(roles.of(name) & shared & ~inner));
    }
    return { names: outer.names.concat(own.names), cells: outer.cells.concat(own.cells) };
  }

  #add(row: JsonRow): void {
    this.#rows.push(row);
    if ((this.#cells += row.names.length + 1) <= MAX_RECORD_LENGTH) return;
    const cause = `as rows, the record has more than the limit of ${MAX_RECORD_LENGTH} cells`;
    throw this.#run.report.error(`${cause}. Write one auction or one bid a line`, this.#line);
  }
}
