// The entry of each process of `--workers`.
import { BidsieveError } from '../../errors.js';
import type { Peers } from '../../http/context.js';
import { snapshot } from '../../service/metrics/exposition.js';
import type { Service } from '../../service/service.js';
import { openStore } from '../../store/open.js';
import { Channel, type Port } from './channel.js';
import { PEER_TIMEOUT_MS, type PrimaryCalls, type WorkerCalls } from './cluster.js';
import { createLog } from './log.js';
import { serveHere } from './process.js';
import { stopOnSignals } from './signals.js';

/** The primary may itself have to wait for a slow worker. */
const TIMEOUT_MS = 2 * PEER_TIMEOUT_MS;
const START_TIMEOUT_MS = 60_000;

let service: Service;
const calls: WorkerCalls = {
  snapshot: () => snapshot(service),
  catchUp: (segment) => service.markets.catchUp(segment),
};
const primary = new Channel<PrimaryCalls>(process as Port, calls);

function peersOf(started: Service): Peers {
  service = started;
  return {
    async snapshots() {
      const all = await primary.call('snapshots', undefined, TIMEOUT_MS);
      // One process's counts alone would look like a reset, and then like a burst.
      if (!all) throw new BidsieveError('overloaded', 'The other workers did not answer. Try again.', 503);
      return all;
    },
    announce: async (segment) => void (await primary.call('announce', segment, TIMEOUT_MS)),
  };
}

const config = (await primary.call('config', undefined, START_TIMEOUT_MS)) ?? process.exit(1);
try {
  const log = await createLog(config.logLevel);
  const store = await openStore(config.location, (warning) => log.warn(warning));
  const running = await serveHere(store, config, log, peersOf);
  const stop = async (): Promise<void> => {
    await running.stop();
    await primary.call('leaving', await snapshot(service), TIMEOUT_MS);
  };
  stopOnSignals(stop, config.drainMs, log);
  await primary.call('listening', running.url, TIMEOUT_MS);
} catch (error) {
  if (!(error instanceof BidsieveError)) throw error;
  await primary.call('failed', { code: error.code, message: error.message }, TIMEOUT_MS);
  process.exit(1);
}
