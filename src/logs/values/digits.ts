const ZERO = 0x30;
/** A whole number of this many digits is exact in a double. */
export const EXACT_DIGITS = 15;

function isDigit(code: number): boolean {
  return code >= ZERO && code <= ZERO + 9;
}

/** The text from `start` on as a number, if it is 1 to `EXACT_DIGITS` digits. Far faster than `Number`. */
export function wholeNumberOf(text: string, start = 0): number | undefined {
  if (start >= text.length || text.length - start > EXACT_DIGITS) return undefined;
  let value = 0;
  for (let i = start; i < text.length; i++) {
    const code = text.charCodeAt(i);
    if (!isDigit(code)) return undefined;
    value = 10 * value + (code - ZERO);
  }
  return value;
}
