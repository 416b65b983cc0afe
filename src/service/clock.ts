/** Milliseconds on a clock that all threads share, and that never steps. */
export function monotonicMs(): number {
  return Number(process.hrtime.bigint()) / 1e6;
}
