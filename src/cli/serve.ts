import { Command } from 'commander';
import type { Logger } from 'pino';
import { storeDemoExchange, throwawayFolder } from '../demo/exchange.js';
import { DEMO_BIDDERS, DEMO_CONTEXT, DEMO_LONG_TAIL, DEMO_SEGMENT, DEMO_SEGMENTS } from '../demo/names.js';
import { kernelName } from '../kernel/index.js';
import { creationNotice, openStore } from '../store/open.js';
import { VERSION } from '../version.js';
import { serveWithWorkers } from './serve/cluster.js';
import {
  addServeFlags,
  misspeltVariables,
  readConfig,
  type GivenFlags,
  type ServeConfig,
} from './serve/config.js';
import { createLog } from './serve/log.js';
import { serveHere, type Running } from './serve/process.js';
import { stopOnSignals } from './serve/signals.js';
import { addStoreOptions } from './store-options.js';

const EXAMPLES = `
Examples:
  bidsieve serve --demo
  bidsieve serve --data ./bidsieve-data --workers 4
  BIDSIEVE_TOKEN=… bidsieve serve --host 0.0.0.0 --redis redis://cache:6379`;

export const command = new Command('serve').description('answer auctions over HTTP');
addStoreOptions(addServeFlags(command).optionsGroup('Store:')).optionsGroup('Options:');
command.addHelpText('after', EXAMPLES).action(serve);

async function serve(given: GivenFlags): Promise<void> {
  const requested = readConfig(given, process.env);
  const config = requested.demo ? { ...requested, location: { data: throwawayFolder() } } : requested;
  const log = await createLog(config.logLevel);
  for (const warning of misspeltVariables(process.env)) log.warn(warning);
  if (config.demo && (given.data ?? given.redis))
    log.warn('the demo has a store of its own: yours is left alone');

  const starting = start(config, log);
  const stop = async (): Promise<void> => {
    log.info('stopping');
    await (await starting).stop();
    log.info('stopped');
  };
  stopOnSignals(stop, config.drainMs, log);

  const { url } = await starting;
  if (config.demo) console.log(demoGreeting(url, config));
  else if (config.port === 0 && !log.isLevelEnabled('info')) console.error(`listening on ${url}`);
}

async function start(config: ServeConfig, log: Logger): Promise<Running> {
  const store = await openStore(config.location, (warning) => log.warn(warning));
  if (config.demo) await storeDemoExchange(store.segments);
  else if (store.isNew) log.warn(creationNotice(store));
  // With workers, it was opened so that its errors are reported once, and they do not race to create it.
  if (config.workers > 1) await store.close();
  const running = await (config.workers > 1
    ? serveWithWorkers({ ...config, location: store.location }, log)
    : serveHere(store, config, log));

  const { url } = running;
  const facts = { url, store: store.name, workers: config.workers, kernel: kernelName(), version: VERSION };
  log.info(facts, `listening on ${url}`);
  return running;
}

function demoGreeting(url: string, { settings }: ServeConfig): string {
  const local = url.replace('//0.0.0.0:', '//127.0.0.1:').replace('//[::]:', '//[::1]:');
  const authorization = settings.token ? ` -H "authorization: Bearer $BIDSIEVE_TOKEN"` : '';
  const curl = (body: object): string =>
    `curl ${local}/select -H 'content-type: application/json'${authorization} -d '${JSON.stringify(body)}'`;
  const { auctions, sites } = DEMO_LONG_TAIL;
  return `
This is a simulated exchange: ${DEMO_BIDDERS} made-up bidders in ${DEMO_SEGMENTS.length} stored segments. Nothing is kept when it stops.

  Swagger UI:  ${local}/docs

  ${curl({ segment: DEMO_SEGMENT, capacity: 5 })}

It has also learned ${auctions.toLocaleString('en')} simulated auctions on ${sites} sites. Try another country, such as USA or BRA:

  ${curl({ ...DEMO_CONTEXT, capacity: 5 })}
`;
}
