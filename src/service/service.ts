import { pino, type Logger } from 'pino';
import { startObservations, type Observations } from '../observations/observations.js';
import type { Random } from '../random.js';
import type { Store } from '../store/open.js';
import type { TableCache } from '../store/segments/table-cache.js';
import { Markets } from './markets/markets.js';
import { Metrics } from './metrics/metrics.js';
import { Selector } from './decide/selector.js';
import type { Settings } from './settings.js';
import { Workers } from './workers/pools.js';

/** Everything that one server process runs, apart from HTTP. */
export interface Service {
  readonly settings: Settings;
  readonly log: Logger;
  readonly store: Store;
  readonly markets: Markets;
  readonly tables: TableCache;
  readonly workers: Workers;
  readonly selector: Selector;
  readonly observations: Observations;
  readonly metrics: Metrics;
  /** Stops all of it but the store, which stays with whoever opened it. */
  close(): Promise<void>;
}

export interface ServiceOptions {
  readonly log?: Logger;
  readonly random?: Random;
}

export function startService(store: Store, settings: Settings, options: ServiceOptions = {}): Service {
  const { log = pino({ level: 'silent' }), random = Math.random } = options;
  const metrics = new Metrics();
  const workers = new Workers(settings);
  const markets = new Markets(store, workers, settings.cacheMb * 2 ** 20);
  const { tables } = markets;
  const selector = new Selector({ tables, workers, metrics, settings, random });
  const observations = startObservations(store, { log, maxSegments: settings.maxLearnedSegments });
  const close = async (): Promise<void> => {
    await observations.close();
    await workers.close();
  };
  return { settings, log, store, markets, tables, workers, selector, observations, metrics, close };
}
