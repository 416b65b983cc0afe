// Reads the usual auction body, a flat object with lists of ids, in half the time of `JSON.parse`,
// which builds and looks up every id anew. It knows a strict subset of JSON, and gives up on all else.
const [TAB, NEWLINE, RETURN, SPACE, QUOTE, COMMA, COLON, BACKSLASH] = Buffer.from('\t\n\r ",:\\');
const [OPEN_LIST, CLOSE_LIST, OPEN_OBJECT, CLOSE_OBJECT, ZERO, NINE] = Buffer.from('[]{}09');
const LAST_ASCII = 0x7f;
const NUMBER = /^-?(0|[1-9]\d*)(\.\d+)?([eE][+-]?\d+)?$/;
const MAX_WORD_LENGTH = 32;
const MAX_FIELDS = 16;

/** Recent strings by their hash. A newcomer takes the place of the one there, so the size is fixed. */
const KNOWN_BITS = 15;
const MAX_KNOWN_LENGTH = 128;
const known = new Array<string>(2 ** KNOWN_BITS).fill('');

/** Where the last reader stopped. */
let end = 0;

/** What `JSON.parse` would give, or undefined if the body is not that simple. */
export function parseFlatJson(bytes: Buffer): Record<string, unknown> | undefined {
  let at = afterSpace(bytes, 0);
  if (bytes[at] !== OPEN_OBJECT) return undefined;
  const object: Record<string, unknown> = {};
  let fields = 0;
  do {
    const key = readString(bytes, afterSpace(bytes, at + 1));
    if (key === undefined || key === '__proto__' || ++fields > MAX_FIELDS) return undefined;
    at = afterSpace(bytes, end);
    if (bytes[at] !== COLON) return undefined;
    at = afterSpace(bytes, at + 1);
    const first = bytes[at];
    const value =
      first === QUOTE
        ? readString(bytes, at)
        : first === OPEN_LIST
          ? readList(bytes, at)
          : readWord(bytes, at);
    if (value === undefined) return undefined;
    object[key] = value;
    at = afterSpace(bytes, end);
  } while (bytes[at] === COMMA);
  return bytes[at] === CLOSE_OBJECT && afterSpace(bytes, at + 1) === bytes.length ? object : undefined;
}

function afterSpace(bytes: Buffer, from: number): number {
  let at = from;
  for (; at < bytes.length; at++) {
    const byte = bytes[at];
    if (byte > SPACE || (byte !== SPACE && byte !== NEWLINE && byte !== RETURN && byte !== TAB)) break;
  }
  return at;
}

/** A string of printable ASCII with no escapes. */
function readString(bytes: Buffer, quote: number): string | undefined {
  if (bytes[quote] !== QUOTE) return undefined;
  const start = quote + 1;
  let hash = 0;
  let at = start;
  for (; at < bytes.length; at++) {
    const byte = bytes[at];
    if (byte === QUOTE) break;
    if (byte < SPACE || byte > LAST_ASCII || byte === BACKSLASH) return undefined;
    hash = (Math.imul(hash, 131) + byte) | 0;
  }
  const length = at - start;
  if (at === bytes.length || length > MAX_KNOWN_LENGTH) return undefined;
  end = at + 1;

  const slot = Math.imul(hash, 0x9e3779b1) >>> (32 - KNOWN_BITS);
  const text = known[slot];
  let same = 0;
  if (text.length === length) while (same < length && text.charCodeAt(same) === bytes[start + same]) same++;
  return same === length && text.length === length
    ? text
    : (known[slot] = bytes.toString('latin1', start, at));
}

function readList(bytes: Buffer, open: number): string[] | undefined {
  const list: string[] = [];
  let at = open;
  do {
    const text = readString(bytes, afterSpace(bytes, at + 1));
    if (text === undefined) return undefined;
    list.push(text);
    at = afterSpace(bytes, end);
  } while (bytes[at] === COMMA);
  end = at + 1;
  return bytes[at] === CLOSE_LIST ? list : undefined;
}

/** A number, `true` or `false`. */
function readWord(bytes: Buffer, start: number): number | boolean | undefined {
  let whole = 0;
  let at = start;
  for (; at < bytes.length && bytes[at] > SPACE && bytes[at] !== COMMA && bytes[at] !== CLOSE_OBJECT; at++) {
    if (at - start === MAX_WORD_LENGTH) return undefined;
    whole = bytes[at] >= ZERO && bytes[at] <= NINE ? 10 * whole + bytes[at] - ZERO : NaN;
  }
  end = at;
  if (whole > 0 && whole < 2 ** 30 && bytes[start] !== ZERO) return whole;
  const word = bytes.toString('latin1', start, at);
  return NUMBER.test(word) ? Number(word) : word === 'true' || (word === 'false' ? false : undefined);
}
