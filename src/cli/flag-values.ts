import { InvalidArgumentError } from 'commander';
import { BidsieveError } from '../errors.js';
import { systemCause } from '../logs/input/bytes.js';

/** Reads a flag that holds a whole number. */
export function wholeFlag(min: number, max: number): (text: string) => number {
  const expected = max === Number.MAX_SAFE_INTEGER ? `of at least ${min}` : `from ${min} to ${max}`;
  return decimalFlag(
    (value) => Number.isInteger(value) && value >= min && value <= max,
    `a whole number ${expected}`,
  );
}

/** Reads a flag that holds a number which is not negative. */
export function decimalFlag(accepts: (value: number) => boolean, expected: string): (text: string) => number {
  return (text) => {
    // `Number` alone would read "" as 0 and "0x10" as 16.
    if (/^(\d+\.?\d*|\.\d+)(e[+-]?\d+)?$/i.test(text.trim()) && accepts(Number(text))) return Number(text);
    throw new InvalidArgumentError(`Expected ${expected}.`);
  };
}

/** The error for a flag that names a file which could not be written. */
export function cannotWrite(flag: string, path: string, cause: unknown): BidsieveError {
  const reason = systemCause(cause) ?? (cause as Error).message;
  return new BidsieveError('cannot_write', `${flag}: cannot write ${JSON.stringify(path)}: ${reason}`);
}
