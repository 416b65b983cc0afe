import { UnavailableError } from './transport.js';

const FAILURES_TO_OPEN = 5;
const PROBE_INTERVAL_MS = 250;

/** After a run of failures, calls fail at once, but for one now and then that looks for a recovery. */
export class Breaker {
  #failures = 0;
  #lastFailure: UnavailableError | undefined;
  #nextProbeAt = 0;

  /** The call's result, or why the service gave none. A refusal is an answer, and is thrown. */
  async run<Result>(call: () => Promise<Result>): Promise<Result | UnavailableError> {
    if (this.#lastFailure && this.#failures >= FAILURES_TO_OPEN) {
      if (performance.now() < this.#nextProbeAt) return this.#lastFailure;
      this.#nextProbeAt = performance.now() + PROBE_INTERVAL_MS;
    }
    try {
      const result = await call();
      this.#failures = 0;
      return result;
    } catch (error) {
      if (!(error instanceof UnavailableError)) {
        this.#failures = 0;
        throw error;
      }
      this.#failures++;
      this.#lastFailure = error;
      this.#nextProbeAt = performance.now() + PROBE_INTERVAL_MS;
      return error;
    }
  }
}
