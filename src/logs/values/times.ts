// Timestamps, in a format that nobody has named. Luxon, date-fns and Day.js must be told the format, and take 1.5
// to 11 µs a timestamp even then, where this takes 1.3. Chrono finds the format, but takes 28 to 53 µs: minutes on
// a log of ten million rows. None can leave day and month open until the rest of the log has been read.
import { quote } from '../../errors.js';
import type { NumberColumn } from '../assemble/number-column.js';
import type { DateOrder } from '../options.js';
import type { FileReport } from '../report/file-report.js';
import { wholeNumberOf } from './digits.js';
import { Zones } from './zones.js';

export const NO_TIME = 'the time is blank or not a date, so the auction keeps its place in the file';

const DAY = 86_400_000;
const MAX_TIME_LENGTH = 64;
const NUMBER = /^\d+(?:[.,]\d+)?(?:e\+?\d+)?$/i;
/** The commonest spelling, which the runtime reads fastest. */
const ISO_IN_UTC = /^\d{4}-\d\d-\d\dT[\d:.]{8,}Z$/;
const COMPACT_DATE =
  /^((?:19|20)\d\d)(0[1-9]|1[0-2])([0-3]\d)(?:[T _-]?([01]\d|2[0-3]):?([0-5]\d)(?::?([0-5]\d(?:\.\d+)?))?Z?)?$/;
/** As milliseconds, 202403011304 and 20240301130459 would be in 1976 and 2611. */
const COMPACT_LENGTHS = [8, 12, 14];
/** Digits in groups, as a spreadsheet shows them, or as .NET writes a date. */
const DRESSED_NUMBER = /^\d{1,3}(?:[, ]\d{3}){3,}$|^\/Date\(\d+\)\/$/;
const DATE_AND_TIME = new RegExp(
  String.raw`^(\d{1,4})([-/.]) ?(\d\d?)\2 ?(\d{1,4})` +
    String.raw`(?:(?:[T_:-]|,?\s+)(\d\d?)(?:[:.](\d\d)(?:[:.](\d\d(?:[.,:]\d+)?))?)?\s*(?:([AP])\.?M\.?)?)?` +
    String.raw`\s*(?:Z|UTC|GMT)?(?:([+-])(\d\d?):?(\d\d)?)?` +
    // A zone's name after an offset adds nothing to it.
    String.raw`(?:(?<=[+-]\d\d:?\d\d|Z)(?: [A-Z]{3,5}|\[[\w/+-]+\]))?$`,
  'i',
);
const NAMED_ZONE = /^(.*\d(?: ?[AP]M)?) ([A-Z]{3,4}|[A-Za-z]+\/[\w/+-]+)$/;

interface DateSighting {
  readonly text: string;
  readonly report: FileReport;
  readonly line: number;
}

/**
 * Reads timestamps as milliseconds. A date such as 01/02/2024 comes out as a negative number that
 * keeps both fields, until `settle` knows from the whole run which is the day.
 */
export class Times {
  readonly #proofs: Partial<Record<DateOrder, DateSighting>> = {};
  #doubt: DateSighting | undefined;
  readonly #order: DateOrder | undefined;
  readonly #zones = new Zones();
  #lastText = '';
  #lastTime = 0;

  constructor(order?: DateOrder) {
    this.#order = order;
  }

  /** 0 if the text is no time. */
  parse(text: string, report: FileReport, line: number): number {
    if (text !== this.#lastText) {
      this.#lastText = text;
      this.#lastTime = text.length > MAX_TIME_LENGTH ? 0 : this.#parse(text, report, line);
    }
    return this.#lastTime;
  }

  #parse(text: string, report: FileReport, line: number): number {
    const count = wholeNumberOf(text);
    if (count !== undefined && !COMPACT_LENGTHS.includes(text.length)) return fromNumber(count);
    if (ISO_IN_UTC.test(text)) return positive(Date.parse(text));
    const compact = COMPACT_DATE.exec(text);
    if (compact) {
      const [year, month, day, hour, minute, second] = compact.slice(1).map((field) => Number(field ?? 0));
      return positive(Date.UTC(year, month - 1, day, hour, minute) + 1000 * second);
    }
    if (NUMBER.test(text)) return fromNumber(Number(text) || Number(text.replace(',', '.')));

    const fields = DATE_AND_TIME.exec(text);
    if (!fields) return this.#parseUnusual(text, report, line);
    const [first, second, third] = [Number(fields[1]), Number(fields[3]), Number(fields[4])];
    const clock = clockOf(fields);
    if (fields[1].length === 4) return dateOf(first, second, third, clock);

    const year = third < 100 ? 2000 + third : third;
    const proven = first > 12 ? 'dmy' : second > 12 ? 'mdy' : undefined;
    const order = this.#order ?? proven ?? (fields[2] === '.' || first === second ? 'dmy' : undefined);
    if (order === undefined) {
      if (dateOf(year, first, second, clock) === 0) return 0;
      this.#doubt ??= { text, report, line };
      // Three days' room for the clock, which a time zone can push out of its own day.
      return -(((year * 16 + first) * 16 + second) * 3 * DAY + DAY + clock);
    }
    const time = order === 'dmy' ? dateOf(year, second, first, clock) : dateOf(year, first, second, clock);
    if (proven && time > 0) this.#proofs[proven] ??= { text, report, line };
    return time;
  }

  #parseUnusual(text: string, report: FileReport, line: number): number {
    if (DRESSED_NUMBER.test(text)) return fromNumber(Number(text.replace(/\D/g, '')));
    const [, local, zone] = NAMED_ZONE.exec(text) ?? [];
    if (zone === undefined || /^(?:UTC|GMT)$/.test(zone)) return fromWords(text);
    const time = this.#parse(local, report, line);
    const offset = this.#zones.offsetOf(zone, Math.max(time, 0));
    if (time === 0 || offset === undefined) return fromWords(text);
    return time < 0 ? time + offset : time - offset;
  }

  /** Rewrites the dates in doubt. With no proof either way, both readings must give the same order. */
  settle(times: NumberColumn, count: number): void {
    if (this.#doubt === undefined) return;
    const { dmy, mdy } = this.#proofs;
    if (!dmy === !mdy && orderDiffers(times, count)) {
      const { text, report, line } = this.#doubt;
      throw report.error(
        `${quote(text)} could start with the day or the month, and the order of the log depends on it. ` +
          'Say which with --date-order dmy or --date-order mdy',
        line,
      );
    }
    for (let i = 0; i < count; i++) times.set(i, readAs(times.get(i), mdy ? 'mdy' : 'dmy'));
  }
}

function readAs(time: number, order: DateOrder): number {
  if (time >= 0) return time;
  const date = Math.floor(-time / (3 * DAY));
  const clock = (-time % (3 * DAY)) - DAY;
  const [year, first, second] = [date >> 8, (date >> 4) & 15, date & 15];
  return order === 'dmy' ? dateOf(year, second, first, clock) : dateOf(year, first, second, clock);
}

function orderDiffers(times: NumberColumn, count: number): boolean {
  const onePerDay = new Map<number, number>();
  for (let i = 0; i < count; i++) onePerDay.set(Math.floor(times.get(i) / DAY), times.get(i));
  const sorted = [...onePerDay.values()].sort((a, b) => readAs(a, 'dmy') - readAs(b, 'dmy'));
  return sorted.some((time, i) => i > 0 && readAs(time, 'mdy') < readAs(sorted[i - 1], 'mdy'));
}

function clockOf(fields: RegExpExecArray): number {
  const [hour = '0', minute = '0', second = '0', half, sign, zoneHour = '0', zoneMinute = '0'] =
    fields.slice(5);
  const hours = half ? (Number(hour) % 12) + (half.toUpperCase() === 'P' ? 12 : 0) : Number(hour);
  const zone = (sign === '-' ? -1 : 1) * (Number(zoneHour) * 60 + Number(zoneMinute));
  const clock = (hours * 60 + Number(minute) - zone) * 60_000 + Number(second.replace(/[,:]/, '.')) * 1000;
  return clock >= -DAY && clock < 2 * DAY ? clock : NaN;
}

function dateOf(year: number, month: number, day: number, clock: number): number {
  if (month < 1 || month > 12 || day < 1 || day > 31) return 0;
  return positive(Date.UTC(year, month - 1, day) + clock);
}

/** Seconds, milliseconds, microseconds or nanoseconds since 1970, told apart by size. */
function fromNumber(value: number): number {
  // A counter or a spreadsheet's serial date passes for seconds: only the order matters.
  if (value < 1e11) return positive(value * 1000) || Number.MIN_VALUE;
  return positive(value / (value < 1e14 ? 1 : value < 1e17 ? 1e3 : 1e6));
}

/** "5 Mar 2024 10:00", "March 5, 2024", a web server's "05/Mar/2024:10:00:00" and Oracle's "05-MAR-24 10.00.00 AM". */
function fromWords(text: string): number {
  if (!/\b(jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)/i.test(text)) return 0;
  const spaced = text.replace(/(?<=\/\d{4}):| @ /, ' ').replace(/ (\d\d)\.(\d\d)\.(\d\d)/, ' $1:$2:$3');
  const hasZone = /(Z|UTC|GMT|[ECMP][SD]T|[:\s]\d\d ?[+-]\d\d:?\d\d)(\W|$)/.test(spaced);
  return positive(Date.parse(hasZone ? spaced : `${spaced} UTC`));
}

function positive(time: number): number {
  return time > 0 && time < Infinity ? time : 0;
}
