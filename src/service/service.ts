import { pino, type Logger } from 'pino';
import { BidsieveError, quote } from '../errors.js';
import type { SurvivalTable } from '../market/table.js';
import { startObservations, type Observations } from '../observations/observations.js';
import type { Random } from '../random.js';
import { damaged, RESTORE } from '../store/faults.js';
import type { Store } from '../store/open.js';
import type { SegmentRecord } from '../store/segment-store.js';
import { TableCache } from '../store/table-cache.js';
import { Metrics } from './metrics.js';
import { Selector } from './selector.js';
import type { Settings } from './settings.js';
import { compileIfQuick, Workers } from './workers.js';

/** Everything that one server process runs, apart from HTTP. */
export interface Service {
  readonly settings: Settings;
  readonly log: Logger;
  readonly store: Store;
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
  const tables = new TableCache(
    store.segments,
    (record, inBackground) => compileRecord(record, inBackground, workers),
    settings.cacheMb * 2 ** 20,
  );
  const selector = new Selector({ tables, workers, metrics, settings, random });
  const observations = startObservations(store, { log, maxSegments: settings.maxLearnedSegments });
  const close = async (): Promise<void> => {
    await observations.close();
    await workers.close();
  };
  return { settings, log, store, tables, workers, selector, observations, metrics, close };
}

async function compileRecord(
  { id, source, market }: SegmentRecord,
  inBackground: boolean,
  workers: Workers,
): Promise<SurvivalTable> {
  // A learned segment changes many times a second, so even a quick compile would add up on the event loop.
  const isRefit = inBackground && source === 'learned';
  try {
    return (
      (isRefit ? undefined : compileIfQuick(market)) ?? (await workers.pools.tables.run('compile', market))
    );
  } catch (error) {
    // The market was sound when it was written, so this is no fault of the request's.
    const isRefusal =
      error instanceof SyntaxError || (error instanceof BidsieveError && error.statusCode < 500);
    throw isRefusal ? damaged(`The market of segment ${quote(id)}`, RESTORE) : error;
  }
}
