import { pino, type Logger } from 'pino';
import { Observations } from '../observations/observations.js';
import type { Random } from '../random.js';
import { ServedModel } from '../store/model/served-model.js';
import type { Store } from '../store/open.js';
import type { TableCache } from '../store/segments/table-cache.js';
import { Selector } from './decide/selector.js';
import { Intake } from './intake.js';
import { Markets } from './markets/markets.js';
import { Metrics } from './metrics/metrics.js';
import type { Settings } from './settings.js';
import { createPools, type Pools } from './workers/pools.js';

/** Everything that one server process runs, apart from HTTP. */
export interface Service {
  readonly settings: Settings;
  readonly log: Logger;
  readonly store: Store;
  /** Await its `catchUp` before the first answer. */
  readonly model: ServedModel;
  readonly markets: Markets;
  readonly tables: TableCache;
  readonly pools: Pools;
  readonly selector: Selector;
  readonly observations: Observations;
  readonly intake: Intake;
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
  const pools = createPools(settings);
  const model = new ServedModel(store.keyValue, store.changes, (warning) => log.warn(warning));
  const markets = new Markets(store, model, pools, settings.cacheMb * 2 ** 20);
  const { tables } = markets;
  const selector = new Selector({ tables, requests: markets.requests, pools, metrics, settings, random });
  const observations = new Observations(store, { log, model, maxSegments: settings.maxLearnedSegments });
  const intake = new Intake({ observations, pools, metrics, openrtb: settings.openrtb });
  const close = async (): Promise<void> => {
    await observations.close();
    await model.close();
    await Promise.all(Object.values(pools).map((pool) => pool.close()));
  };
  return {
    settings,
    log,
    store,
    model,
    markets,
    tables,
    pools,
    selector,
    observations,
    intake,
    metrics,
    close,
  };
}
