// From Parquet's types to the cells that the same table would have as text.
import { isUtf8 } from 'node:buffer';
import type { SchemaElement } from 'hyparquet';
import { parseFloat16 } from 'hyparquet/src/convert.js';
import type { Cell } from '../rows/cells.js';

const DAY = 86_400_000;
const MAX_DAYS = 2_932_896;
/** The Julian day of 1 January 1970. */
const EPOCH_DAY = 2_440_588;
const PER_MILLISECOND = { MILLIS: 1, MICROS: 1e3, NANOS: 1e6 } as const;
/** Powers of ten up to this one are exact. */
const MAX_EXACT_POWER = 22;
const POWERS_OF_TEN = Array.from({ length: MAX_EXACT_POWER + 1 }, (_, power) => Number(`1e${power}`));
const MAX_DECIMAL_BYTES = 64;
/** The high word of a 64-bit number that is sure to be exact. */
const MAX_HIGH_WORD = 2 ** 21 - 1;

/** Reads the value that lies in these bytes. */
export type CellReader = (bytes: Buffer, start: number, end: number) => Cell;

/** A number if that holds it exactly. */
type Whole = number | bigint;

export function cellReaderOf(element: SchemaElement): CellReader {
  const { type, converted_type: converted, logical_type: logical } = element;
  if (type === 'DOUBLE') return (bytes, start) => fromFloat(bytes.readDoubleLE(start));
  if (type === 'FLOAT') return (bytes, start) => shortest(bytes.readFloatLE(start));
  if (type === 'INT96') return fromInt96;
  if (logical?.type === 'FLOAT16')
    return (bytes, start, end) => fromFloat(parseFloat16(bytes.subarray(start, end)) ?? NaN);
  if (logical?.type === 'UUID') return (bytes, start, end) => uuidOf(bytes.toString('hex', start, end));

  const isDecimal = logical?.type === 'DECIMAL' || converted === 'DECIMAL';
  if (type !== 'INT32' && type !== 'INT64' && !isDecimal) return textOf;
  const isUnsigned = logical?.type === 'INTEGER' ? !logical.isSigned : converted?.startsWith('UINT') === true;
  const wholeAt = type === 'INT32' || type === 'INT64' ? littleEndian(type, isUnsigned) : bigEndian;
  const convert = converterOf(element);
  return (bytes, start, end) => convert(wholeAt(bytes, start, end));
}

function converterOf({
  converted_type: converted,
  logical_type: logical,
  scale,
}: SchemaElement): (whole: Whole) => Cell {
  const [kind, oldUnit] = converted?.split('_') ?? [];
  const type = logical?.type ?? kind;
  if (type === 'DECIMAL') {
    const places = (logical?.type === 'DECIMAL' ? logical.scale : scale) ?? 0;
    if (!(places >= 0 && places <= 4 * MAX_DECIMAL_BYTES)) throw new Error('a decimal has no possible scale');
    return (whole) => fromDecimal(whole, places);
  }
  if (type === 'DATE')
    return remembered((days) => (Math.abs(days) <= MAX_DAYS ? isoOf(days * DAY).slice(0, 10) : ''));
  if (type !== 'TIME' && type !== 'TIMESTAMP') return (whole) => fromDecimal(whole, 0);

  const unit =
    PER_MILLISECOND[(logical && 'unit' in logical ? logical.unit : oldUnit) as keyof typeof PER_MILLISECOND];
  const millisecondsOf = (whole: Whole): number =>
    typeof whole === 'number' ? Math.floor(whole / unit) : Number(whole / BigInt(unit));
  return type === 'TIMESTAMP' ? millisecondsOf : (whole) => isoOf(millisecondsOf(whole) % DAY).slice(11, -1);
}

function littleEndian(type: 'INT32' | 'INT64', isUnsigned: boolean): (bytes: Buffer, start: number) => Whole {
  if (type === 'INT32')
    return (bytes, start) => (isUnsigned ? bytes.readUInt32LE(start) : bytes.readInt32LE(start));
  return (bytes, start) => {
    const high = bytes.readInt32LE(start + 4);
    if (high >= 0 && high <= MAX_HIGH_WORD) return high * 2 ** 32 + bytes.readUInt32LE(start);
    return isUnsigned ? bytes.readBigUInt64LE(start) : bytes.readBigInt64LE(start);
  };
}

function bigEndian(bytes: Buffer, start: number, end: number): Whole {
  if (end - start > MAX_DECIMAL_BYTES) throw new Error('a decimal has no possible length');
  let value = 0;
  for (let i = start; i < end; i++) value = 256 * value + bytes[i];
  if (end === start || (bytes[start] < 0x80 && value <= Number.MAX_SAFE_INTEGER)) return value;
  return BigInt.asIntN(8 * (end - start), BigInt(`0x${bytes.toString('hex', start, end)}`));
}

/** A whole number too long for a float stays text, so that ids keep apart. */
function fromDecimal(whole: Whole, places: number): Cell {
  if (typeof whole === 'number' && places <= MAX_EXACT_POWER) return whole / POWERS_OF_TEN[places];
  const value = Number(`${whole}e-${places}`);
  return Math.abs(value) <= Number.MAX_SAFE_INTEGER ? value : String(BigInt(whole) / 10n ** BigInt(places));
}

/** pandas writes a missing price as NaN, which as text counts as blank. */
function fromFloat(value: number): Cell {
  return Number.isNaN(value) ? 'NaN' : value;
}

/** The shortest decimal that a 32-bit float stands for. Its own value of 0.7 is less, and would round down a step. */
function shortest(value: number): Cell {
  for (const power of POWERS_OF_TEN) {
    const rounded = Math.round(value * power) / power;
    if (Math.fround(rounded) === value) return rounded;
  }
  return fromFloat(value);
}

/** Nanoseconds of the day, and then a Julian day. */
function fromInt96(bytes: Buffer, start: number): Cell {
  const nanoseconds = bytes.readInt32LE(start + 4) * 2 ** 32 + bytes.readUInt32LE(start);
  return (bytes.readInt32LE(start + 8) - EPOCH_DAY) * DAY + Math.floor(nanoseconds / 1e6);
}

/** Bytes that are no text are spelled in hex: decoded, different ids would come out the same. */
function textOf(bytes: Buffer, start: number, end: number): Cell {
  const text = bytes.toString('utf8', start, end);
  return text.includes('\ufffd') && !isUtf8(bytes.subarray(start, end))
    ? bytes.toString('hex', start, end)
    : text;
}

function uuidOf(hex: string): string {
  return `${hex.slice(0, 8)}-${hex.slice(8, 12)}-${hex.slice(12, 16)}-${hex.slice(16, 20)}-${hex.slice(20)}`;
}

function isoOf(time: number): string {
  return new Date(time).toISOString();
}

/** For a value that is mostly the same as the one before. */
function remembered(convert: (value: number) => Cell): (whole: Whole) => Cell {
  let [last, cell]: [Whole, Cell] = [NaN, ''];
  return (whole) => (whole === last ? cell : (cell = convert(Number((last = whole)))));
}
