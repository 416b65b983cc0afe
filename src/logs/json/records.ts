import { quote } from '../../errors.js';
import { MAX_RECORD_LENGTH } from '../limits.js';
import type { FileReport } from '../report/file-report.js';

/** One record a line, where a broken line costs only itself; or arrays and indented text. */
export type JsonLayout = 'lines' | 'document';
export type JsonListener = (text: string, line: number) => void;

const SNIFFED_LINES = 20;
/** An object behind a logger's date and level. */
const PREFIXED_RECORD = /^[^{"]{0,200}\{\s*"[^"]*"\s*:/;
/** Where an object that only wraps the records has them, as the body of `POST /observations` does. */
export const WRAPPER_FIELDS = ['auctions', 'events', 'rows', 'records', 'data'];
/** The start of such an object, or of Elasticsearch's answer to a search, up to its list. */
const WRAPPER = new RegExp(
  String.raw`^\{\s*"(${WRAPPER_FIELDS.join('|')})"\s*:\s*$|^\{\s*"(took|_scroll_id|hits)"[^]*"hits"\s*:\s*$`,
  'i',
);
const MAX_WRAPPER_LENGTH = 2_000;
const MAX_WRAPPERS = 8;

/** How the JSON in a file that starts like this is laid out. Undefined if it is not JSON. */
export function jsonLayoutOf(head: string): JsonLayout | undefined {
  const lines = head.trimStart().split(/\n+/, SNIFFED_LINES);
  // A comment or a title may come first.
  const start = lines.findIndex((line) => /^\s*(\{|\[\s*([[\]{]|$))/.test(line));
  if (start >= 0) {
    const [first, second] = lines.slice(start).filter((line) => line.trim() !== '');
    const spansLines =
      /^\s*\[/.test(first) || /([{[]|\}\s*,)$/.test(first.trim()) || /^\s*"/.test(second ?? '');
    return spansLines || lines.length === 1 ? 'document' : 'lines';
  }
  return lines.some((line) => PREFIXED_RECORD.test(line)) ? 'lines' : undefined;
}

/** Hands over each line that is not blank. */
export async function splitLines(
  text: AsyncIterable<string>,
  report: FileReport,
  onRecord: JsonListener,
): Promise<void> {
  let held = '';
  let line = 1;
  for await (const chunk of text) {
    const pieces = chunk.split('\n');
    pieces[0] = held + pieces[0];
    if (pieces[0].length > MAX_RECORD_LENGTH) throw tooLong(report, line);
    held = pieces.pop() ?? '';
    for (const piece of pieces) {
      if (piece.trim() !== '') onRecord(piece, line);
      line++;
    }
  }
  if (held.trim() !== '') onRecord(held, line);
}

/** Hands over each outermost object of a document, so that an array of any length streams. */
export async function splitDocument(
  text: AsyncIterable<string>,
  report: FileReport,
  onRecord: JsonListener,
): Promise<void> {
  const splitter = new DocumentSplitter(report, onRecord);
  for await (const chunk of text) splitter.write(chunk);
  splitter.end();
}

class DocumentSplitter {
  #line = 1;
  /** Open brackets around the records, and within the current one. */
  #outer = 0;
  #depth = 0;
  #inString = false;
  #escaped = false;
  /** The current record: what earlier chunks had of it, and its line. */
  #held = '';
  #startLine = 0;
  /** The wrappers whose lists are open. Each is handed over at its end, with its list empty. */
  readonly #wrappers: { held: string; depth: number; startLine: number; outer: number }[] = [];
  /** Within something between the records that is no object. */
  #stray = false;
  readonly #report: FileReport;
  readonly #onRecord: JsonListener;

  constructor(report: FileReport, onRecord: JsonListener) {
    this.#report = report;
    this.#onRecord = onRecord;
  }

  write(chunk: string): void {
    let start = 0;
    for (let i = 0; i < chunk.length; i++) {
      const character = chunk[i];
      if (character === '\n') {
        // No JSON string holds a line break, so a lost quote does harm only this far.
        this.#inString = this.#escaped = false;
        this.#line++;
      } else if (this.#inString) {
        this.#inString = this.#escaped || character !== '"';
        this.#escaped = !this.#escaped && character === '\\';
      } else if (this.#depth === 0) {
        this.#between(character, chunk, i);
        start = i;
      } else if (character === '"') {
        this.#inString = true;
      } else if (character === '[' && this.#isWrapper(chunk, start, i)) {
        const held = this.#held + chunk.slice(start, i + 1);
        this.#wrappers.push({ held, depth: this.#depth, startLine: this.#startLine, outer: ++this.#outer });
        [this.#depth, this.#held] = [0, ''];
      } else if (character === '{' || character === '[') {
        this.#depth++;
      } else if ((character === '}' || character === ']') && --this.#depth === 0) {
        this.#onRecord(this.#held + chunk.slice(start, i + 1), this.#startLine);
        this.#held = '';
      }
    }
    if (this.#depth > 0) this.#held += chunk.slice(start);
    if (this.#held.length > MAX_RECORD_LENGTH) throw tooLong(this.#report, this.#startLine);
  }

  end(): void {
    if (this.#depth === 0 && this.#outer === 0) return;
    const [what, line] =
      this.#depth > 0 ? ['record that starts', this.#startLine] : ['array that ends', this.#line];
    throw this.#report.error(`the JSON ${what} here is never closed. The file may be cut off`, line);
  }

  #between(character: string, chunk: string, at: number): void {
    if (character === ' ' || character === '\t') return;
    const wrapper = this.#wrappers.at(-1);
    if (character === ']' && wrapper?.outer === this.#outer) {
      [this.#held, this.#depth, this.#startLine] = [wrapper.held, wrapper.depth, wrapper.startLine];
      this.#wrappers.pop();
      this.#outer--;
    } else if (character === '{') [this.#depth, this.#startLine] = [1, this.#line];
    else if (character === '[') this.#outer++;
    else if ((character === ']' || character === '}') && this.#outer > 0) this.#outer--;
    else if (character !== ',') {
      const found = quote(/[^\n,]*/.exec(chunk.slice(at, at + 40))?.[0]);
      if (!this.#stray) this.#report.skip(this.#line, `found ${found}, expected a JSON object`);
      this.#inString = character === '"';
      this.#stray = true;
      return;
    }
    this.#stray = false;
  }

  #isWrapper(chunk: string, start: number, end: number): boolean {
    if (this.#depth > 2 || this.#wrappers.length === MAX_WRAPPERS) return false;
    if (this.#held.length + end - start > MAX_WRAPPER_LENGTH) return false;
    return WRAPPER.test(this.#held + chunk.slice(start, end));
  }
}

function tooLong(report: FileReport, line: number): Error {
  const fix = 'Write one auction or one bid a line';
  return report.error(`the record is longer than the limit of ${MAX_RECORD_LENGTH} characters. ${fix}`, line);
}
