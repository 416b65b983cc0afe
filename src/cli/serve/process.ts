import type { Logger } from 'pino';
import { buildApp } from '../../http/app.js';
import type { Peers } from '../../http/context.js';
import { listen } from '../../http/server.js';
import { startService, type Service } from '../../service/service.js';
import type { Store } from '../../store/open.js';
import type { ServeConfig } from './config.js';

export interface Running {
  readonly url: string;
  stop(): Promise<void>;
}

/** Serves from this process, and closes the store when it stops or fails to start. */
export async function serveHere(
  store: Store,
  config: ServeConfig,
  log: Logger,
  peersOf?: (service: Service) => Peers,
): Promise<Running> {
  const service = startService(store, config.settings, { log });
  const close = async (): Promise<void> => {
    await service.close();
    await store.close();
  };
  try {
    const { tables, searches, auctions, uploads } = service.pools;
    // Starting a thread takes longer than a search's time limit may be. The rarer work does not hold up the start.
    const [{ app, services }] = await Promise.all([
      buildApp(service, peersOf?.(service)),
      tables.warm(),
      searches.warm(),
    ]);
    const listener = await listen(app, services, config);
    uploads
      .warm()
      .then(() => auctions.warm())
      .catch(() => undefined);
    return { url: listener.url, stop: () => listener.stop(config.drainMs).finally(close) };
  } catch (error) {
    await close();
    throw error;
  }
}
