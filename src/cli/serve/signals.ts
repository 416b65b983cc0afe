import type { Logger } from 'pino';
import { MAX_TIME_LIMIT_MS } from '../../selection/schema.js';

/** Long enough for the longest search that may have been accepted. */
const STOP_DEADLINE_MS = MAX_TIME_LIMIT_MS + 5_000;
/** One Ctrl-C can arrive twice, from the terminal and from npm. Only a later signal means "stop now". */
const ECHO_MS = 1_000;

/** Runs `stop` once, on a signal or when the returned function is called, and then ends the process. */
export function stopOnSignals(stop: () => Promise<void>, drainMs: number, log: Logger): () => void {
  let askedAt: number | undefined;
  const abandon = (why: string, err?: unknown): never => {
    log.error({ err }, why);
    process.exit(1);
  };
  const begin = (): void => {
    if (askedAt !== undefined) return;
    askedAt = performance.now();
    setTimeout(
      () => abandon('stopped with requests unfinished: they took too long'),
      drainMs + STOP_DEADLINE_MS,
    );
    stop().then(
      () => process.exit(),
      (error: unknown) => abandon('failed to stop cleanly', error),
    );
  };
  for (const signal of ['SIGINT', 'SIGTERM']) {
    process.on(signal, () => {
      if (askedAt !== undefined && performance.now() - askedAt > ECHO_MS)
        abandon('stopped at once, on a second signal');
      begin();
    });
  }
  return begin;
}
