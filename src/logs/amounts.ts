import { codesOf } from './currencies.js';
import type { DecimalMark } from './options.js';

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
const PLAIN = /^\d{1,15}(?:\.\d+)?$/;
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

/** Reads `1.20`, `$1.20`, `1,20 €`, `1.234,50`, `1 234.5` and `1e-3`. Undefined for anything else. */
export function parseAmount(text: string, decimal?: DecimalMark): Amount | undefined {
  if (text.length > MAX_SPELLING_LENGTH) return undefined;
  if (decimal !== 'comma' && PLAIN.test(text)) {
    const value = Number(text);
    const point = text.indexOf('.');
    if (point < 0 || decimal === 'point') return { value };
    const couldGroup = text.length - point === 4 && point <= 3 && !text.startsWith('0');
    return couldGroup ? { value, dependsOn: 'point' } : { value, proves: 'point' };
  }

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
    return asComma === undefined ? undefined : { value: asComma, currency, proves: 'comma' };
  }
  if (asComma === undefined) return { value: asPoint, currency, proves: 'point' };
  if (asPoint === asComma) return { value: asPoint, currency };
  const mark = digits.includes(',') ? 'comma' : 'point';
  const value = Math.min(asPoint, asComma);
  // Nobody groups thousands before an exponent.
  return exponent === '' ? { value, currency, dependsOn: mark } : { value, currency, proves: mark };
}

/** Some writers of JSON quote their numbers. Anything but a plain one is left for the caller to refuse. */
export function unquoted(value: unknown): unknown {
  return typeof value === 'string' && PLAIN.test(value.trim()) ? Number(value) : value;
}
