const DAY = 86_400_000;
/** The day number of 1 January 1970, in each of a workbook's two calendars. */
const EPOCH_FROM_1900 = 25_569;
const EPOCH_FROM_1904 = 24_107;
const LAST_DAY = 2_958_465;
const MAX_CODE_LENGTH = 255;
/** The built-in formats that show dates and times, East Asian and Thai ones included (ECMA-376, 18.8.30). */
const DATE_FORMATS = [
  [14, 22],
  [27, 36],
  [45, 47],
  [50, 58],
  [71, 81],
];

/** `code` is the format's own text, if the workbook defines it. */
export function isDateFormat(id: number, code: string | undefined): boolean {
  if (code === undefined) return DATE_FORMATS.some(([first, last]) => id >= first && id <= last);
  // Letters in quotes, in brackets or after an escape are only shown, as in `0.00 "USD"` and `[Red]0`.
  const bare = code.slice(0, MAX_CODE_LENGTH).replace(/"[^"]*"|\[[^\]]*\]|[\\_*]./g, '');
  return /[ymdhs]/i.test(bare) && !/[0#]/.test(bare.replace(/s[.,]0+/gi, 's'));
}

/** A day number as a table would spell it: a date, a time of day, or both. */
export function dateText(days: number, countsFrom1904: boolean): string | undefined {
  if (!(days >= 0 && days <= LAST_DAY)) return undefined;
  const time = Math.round((days - (countsFrom1904 ? EPOCH_FROM_1904 : EPOCH_FROM_1900)) * DAY);
  const text = new Date(time).toISOString();
  if (days < 1) return text.slice(11, -1);
  return time % DAY === 0 ? text.slice(0, 10) : text;
}
