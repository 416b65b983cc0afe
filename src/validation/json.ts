import { isUtf8 } from 'node:buffer';
import { invalid, PERSONAL_FIELD, type BidsieveError } from '../errors.js';

/** A Buffer that has crossed threads arrives as a plain Uint8Array. */
export function asBuffer(bytes: Uint8Array): Buffer {
  return Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length);
}

/** A body as UTF-8, less any byte-order mark. Windows tools save JSON with one, or as UTF-16. */
export function withoutMark(bytes: Buffer): Buffer {
  if (bytes[0] < 0xef) return bytes;
  if (bytes[0] === 0xef && bytes[1] === 0xbb && bytes[2] === 0xbf) return bytes.subarray(3);
  const isLittleEndian = bytes[0] === 0xff && bytes[1] === 0xfe;
  if (!isLittleEndian && !(bytes[0] === 0xfe && bytes[1] === 0xff)) return bytes;
  try {
    return Buffer.from(
      new TextDecoder(isLittleEndian ? 'utf-16le' : 'utf-16be', { fatal: true }).decode(bytes),
    );
  } catch {
    throw notJson('broken UTF-16');
  }
}

/** Refuses bytes that are not UTF-8, which would otherwise turn distinct ids into the same one. */
export function textOf(bytes: Buffer): string {
  const text = bytes.toString();
  if (text.includes('\uFFFD') && !isUtf8(bytes)) throw notJson('bytes that are not UTF-8');
  return text;
}

/** `JSON.parse` makes `__proto__` an ordinary key, so a bidder may have that name. */
export function parseJson(text: string): unknown {
  try {
    return JSON.parse(text);
  } catch (error) {
    let { message } = error as Error;
    // The parser quotes the text around an unexpected character.
    if (PERSONAL_FIELD.test(text)) message = message.replace(/, (\.\.\.)?".*/s, '');
    throw notJson(text.trim() === '' ? 'nothing' : `broken JSON (${message})`);
  }
}

function notJson(found: string): BidsieveError {
  return invalid('invalid_json', 'body', found, 'JSON in UTF-8');
}
