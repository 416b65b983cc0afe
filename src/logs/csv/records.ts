import { CsvError, Parser } from 'csv-parse';
import { MAX_ROW_LENGTH } from '../limits.js';
import type { FileReport } from '../report/file-report.js';
import { CSV_OPTIONS } from './header.js';

/** `isCut` says that the file ends with this record, and with no line ending. */
export type RecordListener = (cells: string[], line: number, lastLine: number, isCut: boolean) => void;

/** Hands over each record as it is parsed, while the parser still knows its line, and buffers none. */
class RecordParser extends Parser {
  isCut = false;
  /** The line after the last record, less the empty lines before that. */
  #afterRecord: number;
  readonly #firstLine: number;
  readonly #onRecord: RecordListener;

  constructor(delimiter: string, firstLine: number, onRecord: RecordListener) {
    // As a record, an empty line would cost as much as twenty rows: csv-parse makes an error for each short one.
    super({ ...CSV_OPTIONS, delimiter, skip_empty_lines: true });
    this.#afterRecord = this.#firstLine = firstLine;
    this.#onRecord = onRecord;
  }

  /** The line on which the next record starts. */
  get line(): number {
    return this.#afterRecord + this.info.empty_lines;
  }

  override push(cells: string[] | null): boolean {
    if (cells === null) return true;
    const lastLine = this.#firstLine + this.info.lines - 1;
    this.#onRecord(cells, this.line, lastLine, this.isCut);
    this.#afterRecord = lastLine + 1 - this.info.empty_lines;
    return true;
  }
}

/** Splits text into records. `text` starts on `firstLine` of its file. */
export async function splitRecords(
  text: AsyncIterable<string>,
  { delimiter, firstLine, report }: { delimiter: string; firstLine: number; report: FileReport },
  onRecord: RecordListener,
): Promise<void> {
  const parser = new RecordParser(delimiter, firstLine, onRecord);
  const check = (error?: Error | null): void => {
    if (!error) return;
    const unclosed = error instanceof CsvError && error.code === 'CSV_QUOTE_NOT_CLOSED';
    throw report.error(unclosed ? 'a quote opens here and is never closed' : error.message, parser.line);
  };

  let unfinished = 0;
  let endsLine = true;
  for await (const chunk of text) {
    const { line } = parser;
    if (chunk !== '') endsLine = chunk.endsWith('\n');
    parser._transform(Buffer.from(chunk), 'utf8', check);
    unfinished = parser.line === line ? unfinished + chunk.length : 0;
    if (unfinished > MAX_ROW_LENGTH) {
      throw report.error(
        `the row is longer than the limit of ${MAX_ROW_LENGTH} characters. Look for a quote that is never closed`,
        line,
      );
    }
  }
  parser.isCut = !endsLine;
  parser._flush(check);
}
