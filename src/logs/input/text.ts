import { isUtf8 } from 'node:buffer';
import iconv from 'iconv-lite';
import { invalid, quote } from '../../errors.js';
import type { FileReport } from '../report/file-report.js';
import { peek, prepend } from './peek.js';

export const GUESSED_CODE_PAGE = 'not UTF-8, so read as Windows-1252 (--encoding chooses another)';

const SNIFFED_BYTES = 1024;
const MAX_HELD_BYTES = 64 * 1024;
const LINE_FEED = 0x0a;
const CARRIAGE_RETURN = 0x0d;

const BYTE_ORDER_MARKS = [
  ['fffe0000', 'UTF-32LE'],
  ['0000feff', 'UTF-32BE'],
  ['fffe', 'UTF-16LE'],
  ['feff', 'UTF-16BE'],
] as const;

interface Decoder {
  write(bytes: Buffer): string;
  end(): string | undefined;
}

/** A log's text, with every line ending in a line feed and with no byte-order marks. */
export async function* decode(
  source: AsyncIterable<Buffer>,
  report: FileReport,
  declared?: string,
): AsyncGenerator<string> {
  const { head, rest } = await peek(source, SNIFFED_BYTES);
  const start = Buffer.concat(head);
  const encoding = wideEncodingOf(start.subarray(0, SNIFFED_BYTES)) ?? declared;
  if (encoding !== undefined) report.form.add(encoding);
  const decoder = encoding === undefined ? new Utf8OrWindows1252(report) : decoderOf(encoding);

  let endedInReturn = false;
  const tidy = (decoded: string): string => {
    let text = endedInReturn && decoded.startsWith('\n') ? decoded.slice(1) : decoded;
    if (decoded !== '') endedInReturn = decoded.endsWith('\r');
    if (text.includes('\r')) text = text.replace(/\r\n?/g, '\n');
    // Files joined end to end have marks in the middle too.
    return text.replaceAll('\ufeff', '');
  };
  for await (const bytes of prepend(start, rest)) yield tidy(decoder.write(bytes));
  yield tidy(decoder.end() ?? '');
}

function decoderOf(encoding: string): Decoder {
  if (iconv.encodingExists(encoding)) return iconv.getDecoder(encoding);
  throw invalid(
    'invalid_setting',
    '--encoding',
    quote(encoding),
    'a name such as utf-8, cp1251 or shift_jis',
  );
}

/** Without a mark, UTF-16 shows in the zero half of its ASCII characters. */
function wideEncodingOf(start: Buffer): string | undefined {
  const hex = start.toString('hex', 0, 4);
  const marked = BYTE_ORDER_MARKS.find(([mark]) => hex.startsWith(mark));
  if (marked) return marked[1];
  const zeros = [0, 0];
  start.forEach((byte, i) => (zeros[i % 2] += Number(byte === 0)));
  const [even, odd] = zeros.map((count) => (2 * count) / start.length);
  if (odd > 0.3 && even < 0.1) return 'UTF-16LE';
  return even > 0.3 && odd < 0.1 ? 'UTF-16BE' : undefined;
}

/**
 * Reads each line as UTF-8 if it can be, and as Windows-1252 if not. Deciding by the line needs no
 * second pass when the first odd byte comes late, and suits files that were joined from both kinds.
 */
class Utf8OrWindows1252 implements Decoder {
  #held: Buffer = Buffer.alloc(0);
  readonly #report: FileReport;

  constructor(report: FileReport) {
    this.#report = report;
  }

  write(chunk: Buffer): string {
    const bytes = Buffer.concat([this.#held, chunk]);
    let end = Math.max(bytes.lastIndexOf(LINE_FEED), bytes.lastIndexOf(CARRIAGE_RETURN)) + 1;
    if (bytes.length - end > MAX_HELD_BYTES) {
      // A very long line is cut before a byte that cannot be the middle of a character.
      end = bytes.length - 1;
      while (end > bytes.length - 4 && (bytes[end] & 0xc0) === 0x80) end--;
    }
    this.#held = bytes.subarray(end);
    return this.#decodeLines(bytes.subarray(0, end));
  }

  end(): string {
    return this.#decodeLines(this.#held);
  }

  #decodeLines(bytes: Buffer): string {
    if (isUtf8(bytes)) return bytes.toString();
    this.#report.form.add(GUESSED_CODE_PAGE);
    // Latin-1 has one character a byte, so the lines can be picked out without being decoded.
    return bytes.toString('latin1').replace(/[^\r\n]+/g, (raw) => {
      if (!/[\x80-\xff]/.test(raw)) return raw;
      const line = Buffer.from(raw, 'latin1');
      return isUtf8(line) ? line.toString() : iconv.decode(line, 'windows-1252');
    });
  }
}
