import { SaxesParser } from 'saxes';
import { quote } from '../../errors.js';
import { damaged } from '../input/bytes.js';
import type { ZipArchive } from '../input/zip.js';
import { MAX_ROW_LENGTH } from '../limits.js';
import type { FileReport } from '../report/file-report.js';

const MAX_DEPTH = 64;

export type Attributes = Readonly<Partial<Record<string, string>>>;

/** Elements go by their names without a prefix, since some writers put one on every element. */
export interface XmlListener {
  open(name: string, attributes: Attributes): void;
  text?(text: string): void;
  close?(name: string): void;
  /** Once true, the rest of the part is left unread. */
  readonly isDone?: boolean;
}

/** Streams one XML part of a workbook. */
export async function readXml(
  archive: ZipArchive,
  part: string,
  report: FileReport,
  listener: XmlListener,
  onProgress?: (share: number) => void,
): Promise<void> {
  const parser = new SaxesParser({ position: false, xmlns: false });
  const local = (name: string): string => name.slice(name.indexOf(':') + 1);
  const broken = (error: Error): Error => damaged(`workbook's part ${quote(part)}`, error, report);
  let depth = 0;
  /** Characters since the last tag. The parser holds them all. */
  let pending = 0;
  parser.on('opentag', ({ name, attributes }) => {
    if (++depth > MAX_DEPTH) throw broken(new Error('its elements nest too deeply'));
    pending = 0;
    listener.open(local(name), attributes);
  });
  parser.on('closetag', ({ name }) => {
    depth--;
    listener.close?.(local(name));
  });
  parser.on('text', (text) => listener.text?.(text));
  parser.on('cdata', (text) => listener.text?.(text));
  parser.on('error', (error) => {
    throw broken(error);
  });

  let decoder: InstanceType<typeof TextDecoder> | undefined;
  for await (const bytes of archive.read(part, onProgress)) {
    decoder ??= new TextDecoder(bytes[0] === 0xff ? 'utf-16le' : bytes[0] === 0xfe ? 'utf-16be' : 'utf-8');
    const text = decoder.decode(bytes, { stream: true });
    parser.write(text);
    if (listener.isDone) return;
    if ((pending += text.length) > 2 * MAX_ROW_LENGTH) throw tooLong(report);
  }
  parser.close();
}

export function tooLong(report: FileReport, line?: number): Error {
  return report.error(
    `a row is longer than the limit of ${MAX_ROW_LENGTH} characters. Shorten its cells`,
    line,
  );
}

/** Office writes a character that XML cannot hold as `_x000D_`. */
export function unescaped(text: string): string {
  if (!text.includes('_x')) return text;
  return text.replace(/_x([\da-fA-F]{4})_/g, (_, code: string) => String.fromCharCode(parseInt(code, 16)));
}
