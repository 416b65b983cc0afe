import { inspect } from 'node:util';
import { invalid, quote } from '../errors.js';

const MAX_TIMER_MS = 2 ** 31 - 1;

export function duration(name: string, value: number): number {
  if (typeof value === 'number' && value > 0 && value <= MAX_TIMER_MS) return value;
  throw invalid('invalid_setting', name, quote(value), `milliseconds, over 0 and at most ${MAX_TIMER_MS}`);
}

/** The caller's callback, made unable to fail an auction or to end the process with an unhandled rejection. */
export function guarded<Value>(
  name: string,
  callback: ((value: Value) => unknown) | undefined,
): (value: Value) => void {
  if (callback && typeof callback !== 'function') {
    throw invalid('invalid_setting', name, quote(callback), 'a function');
  }
  let hasWarned = false;
  const warn = (error: unknown): void => {
    // In an outage it would fail for every auction.
    if (!hasWarned) process.emitWarning(`${name} failed: ${inspect(error)}`, 'BidsieveWarning');
    hasWarned = true;
  };
  return (value) => {
    if (callback) new Promise((resolve) => resolve(callback(value))).catch(warn);
  };
}
