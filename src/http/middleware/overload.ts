const TICK_MS = 100;
/** This many late requests in one turn of the event loop are a backlog. Fewer may come from a single pause. */
const BACKLOG = 256;
/** Below this share of a core, the delay was made by other processes, and refusing requests would not help. */
const OWN_WORK = 0.5;

export interface Clocks {
  readonly nowMs: () => number;
  readonly cpuMs: () => number;
}

const SYSTEM_CLOCKS: Clocks = {
  nowMs: () => performance.now(),
  cpuMs: () => {
    const { user, system } = process.cpuUsage();
    return (user + system) / 1_000;
  },
};

/**
 * Tells when requests have queued for too long. Under load, a turn of the event loop serves every socket
 * that was waiting when it began, so those it reaches after `maxDelayMs` have waited at least that long.
 */
export class Overload {
  readonly #maxDelayMs: number;
  readonly #clocks: Clocks;
  #timer: NodeJS.Timeout | undefined;
  #tickAt = Infinity;
  #cpuAtTick = 0;
  #late = 0;
  #isShedding = false;

  constructor(maxDelayMs: number, clocks = SYSTEM_CLOCKS) {
    this.#maxDelayMs = maxDelayMs;
    this.#clocks = clocks;
  }

  start(): void {
    if (this.#maxDelayMs === 0) return;
    this.#tick();
    this.#timer = setInterval(() => this.#tick(), TICK_MS).unref();
  }

  stop(): void {
    clearInterval(this.#timer);
    this.#tickAt = Infinity;
  }

  /** Whether to refuse a request that is reached at `nowMs`. */
  refuses(nowMs: number): boolean {
    const sinceTick = nowMs - this.#tickAt;
    if (sinceTick <= TICK_MS + this.#maxDelayMs) return false;
    if (!this.#isShedding && ++this.#late % BACKLOG === 0) {
      this.#isShedding = this.#clocks.cpuMs() - this.#cpuAtTick > OWN_WORK * sinceTick;
    }
    return this.#isShedding;
  }

  #tick(): void {
    this.#tickAt = this.#clocks.nowMs();
    this.#cpuAtTick = this.#clocks.cpuMs();
    this.#late = 0;
    this.#isShedding = false;
  }
}
