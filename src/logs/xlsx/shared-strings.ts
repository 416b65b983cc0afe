import type { ZipArchive } from '../input/zip.js';
import { MAX_ROW_LENGTH, MAX_SHARED_STRING_BYTES, mebibytes } from '../limits.js';
import type { FileReport } from '../report/file-report.js';
import { readXml, tooLong, unescaped } from './xml.js';

const SHORTEST_ITEM = '<si/>'.length;

/** Gives the string of this number, if there is one. */
export type SharedStrings = (index: number) => string | undefined;

/** Gathers a string's text, from all its formatted runs and without its pronunciation guide. */
export class RichText {
  value = '';
  #isText = false;
  #isGuide = false;

  open(name: string): void {
    if (name === 't') this.#isText = !this.#isGuide;
    else if (name === 'rPh') this.#isGuide = true;
  }

  text(text: string): void {
    if (this.#isText) this.value += text;
  }

  close(name: string): void {
    if (name === 't') this.#isText = false;
    else if (name === 'rPh') this.#isGuide = false;
  }

  take(): string {
    const text = unescaped(this.value);
    this.value = '';
    return text;
  }
}

/** The strings are kept as bytes, off the heap: a column of auction ids makes a million of them. */
export async function readSharedStrings(
  archive: ZipArchive,
  part: string | undefined,
  report: FileReport,
): Promise<SharedStrings> {
  if (part === undefined) return () => undefined;
  const size = archive.sizeOf(part);
  if (size > MAX_SHARED_STRING_BYTES) {
    const limit = mebibytes(MAX_SHARED_STRING_BYTES);
    throw report.error(`its shared strings are larger than the limit of ${limit}. Save the sheet as CSV`);
  }
  // Room for the worst case, of three bytes for each one that is no UTF-8. What is never written takes no memory.
  const bytes = Buffer.alloc(3 * size);
  const starts = new Uint32Array(Math.ceil(size / SHORTEST_ITEM) + 1);
  let count = 0;
  const rich = new RichText();
  await readXml(archive, part, report, {
    open: (name) => rich.open(name),
    text(text) {
      rich.text(text);
      if (rich.value.length > MAX_ROW_LENGTH) throw tooLong(report);
    },
    close(name) {
      rich.close(name);
      if (name !== 'si') return;
      starts[count + 1] = starts[count] + bytes.write(rich.take(), starts[count]);
      count++;
    },
  });
  return (index) =>
    Number.isInteger(index) && index >= 0 && index < count
      ? bytes.toString('utf8', starts[index], starts[index + 1])
      : undefined;
}
