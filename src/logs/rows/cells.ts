import { quote } from '../../errors.js';
import { MAX_ID_LENGTH } from '../../market/limits.js';
import { isId } from '../../openrtb/request/fields.js';

/** A table's cells are text. A JSON row's may also be numbers, whose meaning no locale changes. */
export type Cell = string | number;

const QUOTE = 0x22;
/** How databases and spreadsheets write an empty cell. */
const BLANK_WORDS = /^(null|\\N|n\/?a|#N\/A|<NA>|nan|none|nil|undefined|no[ _-]?bid|[-–—])$/i;
const CONTROL_CHARACTER = /\p{Cc}/u;

/** A cell without padding, nor the quotes that padding or a spreadsheet's `="007"` leaves on it. */
export function cellText(cell: Cell | undefined): string {
  if (typeof cell !== 'string') return cell === undefined ? '' : String(cell);
  if (cell === '' || (isBare(cell.charCodeAt(0)) && isBare(cell.charCodeAt(cell.length - 1)))) return cell;
  return unwrapped(cell);
}

function unwrapped(cell: string): string {
  const text = cell.trim();
  return /^=?"([^]*)"$/.exec(text)?.[1].trim() ?? text;
}

/** Neither a space of any kind nor a quote. */
function isBare(code: number): boolean {
  return code > QUOTE && code < 0x7f;
}

/** `column` is -1 for one that the log lacks. */
export function textAt(cells: readonly Cell[], column: number): string {
  return column < 0 ? '' : cellText(cells[column]);
}

export function isBlankWord(text: string): boolean {
  return BLANK_WORDS.test(text);
}

export function idAt(cells: readonly Cell[], column: number): string {
  const text = textAt(cells, column);
  const isNull =
    text.length === 4 ? text === 'null' || text === 'NULL' : text === '\\N' || text === 'undefined';
  return isNull ? '' : text;
}

/** Why this cannot be the id of a bidder or a segment, if so. */
export function idError(what: string, id: string): string | undefined {
  if (id === '') return `the ${what} is blank`;
  if (!isId(id)) return `the ${what} ${quote(id)} is longer than the limit of ${MAX_ID_LENGTH} characters`;
  return CONTROL_CHARACTER.test(id) ? `the ${what} ${quote(id)} holds a control character` : undefined;
}
