import cluster from 'node:cluster';
import type { Logger } from 'pino';
import { MAX_TIME_LIMIT_MS } from '../../selection/schema.js';

/** Long enough for the longest search that may have been accepted. */
const STOP_DEADLINE_MS = MAX_TIME_LIMIT_MS + 5_000;
/** One Ctrl-C can arrive twice, from the terminal and from npm. Only a later signal means "stop now". */
const ECHO_MS = 1_000;

/** On SIGINT or SIGTERM, runs `stop` and then ends the process. */
export function stopOnSignals(stop: () => Promise<void>, drainMs: number, log: Logger): void {
  let signalledAt: number | undefined;
  const abandon = (why: string, err?: unknown): never => {
    log.error({ err }, why);
    process.exit(1);
  };
  const onSignal = (): void => {
    if (signalledAt === undefined) {
      signalledAt = performance.now();
      setTimeout(abandon, drainMs + STOP_DEADLINE_MS, 'stopped with requests unfinished: they took too long');
      stop().then(
        () => process.exit(),
        (error: unknown) => abandon('failed to stop cleanly', error),
      );
    } else if (cluster.isPrimary && performance.now() - signalledAt > ECHO_MS) {
      // A worker hears its primary's signal as well, and ends when the primary does.
      abandon('stopped at once, on a second signal');
    }
  };
  process.on('SIGINT', onSignal).on('SIGTERM', onSignal);
}
