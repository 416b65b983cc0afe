import type { DecimalMark } from '../options.js';
import { codesOf } from './currencies.js';
import { EXACT_DIGITS } from './digits.js';

/** A price or floor as a cell spells it. */
export interface Amount {
  readonly value: number;
  /** A code or a symbol, as written. */
  readonly currency?: string;
  /** The decimal mark that this spelling proves. */
  readonly proves?: DecimalMark;
  /** For `1,234` and `1.234`: `value` if this is the decimal mark, and a thousand times more if not. */
  readonly dependsOn?: DecimalMark;
}

const MAX_SPELLING_LENGTH = 64;
const ZERO = 0x30;
const POINT = 0x2e;
const POWERS_OF_TEN = Float64Array.from({ length: EXACT_DIGITS }, (_, power) => Number(`1e${power}`));
const FULL_WIDTH = /[\uff01-\uff5e\uffe0-\uffe6]/g;
const CURRENCY = String.raw`[A-Z]{0,2}\p{Sc}|[A-Za-z]{3}|kr\.?|zł`;
const DRESSED = new RegExp(
  String.raw`^'?\+?(?:(${CURRENCY})\s*)?([\d.,](?:[\d.,'’\s]*[\d.,])?)([eE][+-]?\d+)?\s*(${CURRENCY})?$`,
  'u',
);
const SPELLINGS = {
  point: /^(\d*|[1-9]\d{0,2}(?:[,'’\s]\d{3})+|[1-9]\d?(?:,\d\d)+,\d{3})(?:\.(\d*))?$/,
  comma: /^(\d*|[1-9]\d{0,2}(?:[.'’\s]\d{3})+)(?:,(\d*))?$/,
};

/** Every amount is made here, so that all have one shape and the code that reads them stays fast. */
export function amountOf(
  value: number,
  currency?: string,
  proves?: DecimalMark,
  dependsOn?: DecimalMark,
): Amount {
  return { value, currency, proves, dependsOn };
}

/** Reads `1.20`, `$1.20`, `1,20 €`, `1.234,50`, `1 234.5` and `1e-3`. Undefined for anything else. */
export function parseAmount(text: string, decimal?: DecimalMark): Amount | undefined {
  if (text.length > MAX_SPELLING_LENGTH) return undefined;
  const plain = decimal === 'comma' ? undefined : parsePlain(text, decimal === 'point');
  return plain ?? parseDressed(text, decimal);
}

function parseDressed(text: string, decimal?: DecimalMark): Amount | undefined {
  const [, before, digits = '', exponent = '', after] =
    DRESSED.exec(text.replace(FULL_WIDTH, (wide) => wide.normalize('NFKC'))) ?? [];
  if (!/\d/.test(digits)) return undefined;
  const currency: string | undefined = after ?? before;
  if (currency !== undefined && codesOf(currency).length === 0) return undefined;
  const [asPoint, asComma] = (['point', 'comma'] as const).map((mark) => {
    const parts = decimal === undefined || decimal === mark ? SPELLINGS[mark].exec(digits) : null;
    return parts ? Number(`${parts[1].replace(/\D/g, '')}.${parts[2] ?? ''}0${exponent}`) : undefined;
  });
  if (asPoint === undefined) {
    return asComma === undefined ? undefined : amountOf(asComma, currency, 'comma');
  }
  if (asComma === undefined) return amountOf(asPoint, currency, 'point');
  if (asPoint === asComma) return amountOf(asPoint, currency);
  const mark = digits.includes(',') ? 'comma' : 'point';
  const value = Math.min(asPoint, asComma);
  // Nobody groups thousands before an exponent.
  return exponent === '' ? amountOf(value, currency, undefined, mark) : amountOf(value, currency, mark);
}

/** Digits and at most one point, as nearly every price is. Several times faster than a pattern and `Number`. */
function parsePlain(text: string, isSettled: boolean): Amount | undefined {
  const { length } = text;
  if (length === 0) return undefined;
  let digits = 0;
  let point = -1;
  for (let i = 0; i < length; i++) {
    const code = text.charCodeAt(i);
    if (code >= ZERO && code <= ZERO + 9) digits = 10 * digits + (code - ZERO);
    else if (code === POINT && point < 0 && i > 0) point = i;
    else return undefined;
  }
  // Up to this length both sides of the division are exact, so it rounds just as `Number` does.
  const places = point < 0 ? 0 : length - point - 1;
  const value = length <= EXACT_DIGITS ? digits / POWERS_OF_TEN[places] : Number(text);
  if (point < 0 || isSettled) return amountOf(value);
  const couldGroup = places === 3 && point <= 3 && text.charCodeAt(0) !== ZERO;
  return couldGroup ? amountOf(value, undefined, undefined, 'point') : amountOf(value, undefined, 'point');
}

/** Some writers of JSON quote their numbers. Anything but a plain one is left for the caller to refuse. */
export function unquoted(value: unknown): unknown {
  return typeof value === 'string' ? (parsePlain(value.trim(), true)?.value ?? value) : value;
}
