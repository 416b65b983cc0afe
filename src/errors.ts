/** An error that the caller can act on. `code` is stable; `message` names the cause and the fix. */
export class BidsieveError extends Error {
  override readonly name = 'BidsieveError';
  readonly code: string;
  /** The HTTP status that the service answers with. */
  readonly statusCode: number;

  constructor(code: string, message: string, statusCode = 400) {
    // Paths, field names and other programs' messages reach it without `quote`.
    super(printableLines(message));
    this.code = code;
    this.statusCode = statusCode;
  }
}

const QUOTED_LENGTH = 60;

/** Where JSON text, escaped or not, starts to describe a person. No message repeats what follows. */
export const PERSONAL_FIELD = /"(user|device|buyeruids?|eids|userId|userIdAsEids|ifa|ip|ipv6|ua)\\*"\s*:/i;

/** A user's text, with nothing left in it that a terminal would act on, or a log reader take for a new line. */
export function printable(text: string): string {
  return text.replace(
    /[\p{Cc}\p{Bidi_Control}\p{Zl}\p{Zp}]/gu,
    (c) => `\\u${c.charCodeAt(0).toString(16).padStart(4, '0')}`,
  );
}

/** As `printable`, for text that has several lines of its own. */
export function printableLines(text: string): string {
  return text.split('\n').map(printable).join('\n');
}

/** A user's value as it should appear in a message: quoted, escaped and short. */
export function quote(value: unknown): string {
  if (Array.isArray(value)) return `an array of ${value.length}`;
  if (value === undefined) return 'nothing';
  if (value === null || typeof value === 'number' || typeof value === 'boolean') return String(value);
  if (typeof value !== 'string') return typeof value === 'object' ? 'an object' : `a ${typeof value}`;
  const start = value.slice(0, QUOTED_LENGTH);
  const shown = start.slice(0, PERSONAL_FIELD.exec(start)?.index);
  return printable(JSON.stringify(shown.length < value.length ? `${shown}…` : value));
}

/** The first few of a user's names, quoted, and how many more there are. */
export function quoteSome(names: readonly string[], most = 5): string {
  const more = names.length > most ? ` and ${names.length - most} more` : '';
  return names.slice(0, most).map(quote).join(', ') + more;
}

/** The error for a field that holds something other than what was expected. */
export function invalid(code: string, field: string, found: string, expected: string): BidsieveError {
  return new BidsieveError(code, `${field}: found ${found}, expected ${expected}`);
}

/** A limit as messages write it: 1e15, not its sixteen digits. */
export function limitText(limit: number): string {
  return limit >= 1e9 ? limit.toExponential().replace('+', '') : String(limit);
}
