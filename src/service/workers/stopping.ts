import type { StopFlag } from '../../selection/exact/proof.js';

/** The connection on which an answer is awaited. */
export interface Caller {
  readonly destroyed: boolean;
  once(event: 'close', listener: () => void): unknown;
}

/** A search whose answer nobody will read should not keep its thread from the next. */
export function stopOnHangUp(caller: Caller): StopFlag {
  const stop = new Int32Array(new SharedArrayBuffer(Int32Array.BYTES_PER_ELEMENT));
  const raise = (): void => void Atomics.store(stop, 0, 1);
  if (caller.destroyed) raise();
  else caller.once('close', raise);
  return stop;
}

/** Milliseconds on a clock that all threads share, and that never steps. */
export function monotonicMs(): number {
  return Number(process.hrtime.bigint()) / 1e6;
}
