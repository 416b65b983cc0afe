import type { TypeBoxTypeProvider } from '@fastify/type-provider-typebox';
import Fastify from 'fastify';
import type { Service } from '../service/service.js';
import { addBodyParsers } from './body/parser.js';
import type { App, Peers, Services } from './context.js';
import { answerClientError, errorHandler, notFoundHandler } from './middleware/errors.js';
import { addHooks } from './middleware/hooks.js';
import { validatorCompiler } from './middleware/validator.js';
import { auctionRoutes } from './routes/auctions.js';
import { docsRoutes } from './routes/docs.js';
import { observationRoutes } from './routes/observations.js';
import { openRtbRoutes } from './routes/openrtb.js';
import { probeRoutes } from './routes/probes.js';
import { quarantineRoutes } from './routes/quarantine.js';
import { segmentRoutes } from './routes/segments.js';
import { versionRoutes } from './routes/versions.js';

/** Longer than the minute after which load balancers drop idle connections, so that they close first. */
const KEEP_ALIVE_MS = 72_000;
const TIMEOUT_CHECK_MS = 1_000;
/** Node's limit on a request's head. An id that is too long is then refused by its schema, by name. */
const MAX_URL_LENGTH = 16_384;

/** Builds the app that `serve` listens with and that tests inject into. */
export async function buildApp(service: Service, peers?: Peers): Promise<{ app: App; services: Services }> {
  const services: Services = { ...service, peers, isStopping: false };
  const handleError = errorHandler(services);
  const { requestTimeoutMs } = service.settings;

  const app = Fastify({
    // Fastify's logging costs a child logger and two listeners a request. We log through `services.log`.
    logger: false,
    requestTimeout: requestTimeoutMs,
    keepAliveTimeout: KEEP_ALIVE_MS,
    http: { requestTimeout: requestTimeoutMs, connectionsCheckingInterval: TIMEOUT_CHECK_MS },
    // A request that has reached us is answered, even while we stop.
    return503OnClosing: false,
    routerOptions: { maxParamLength: MAX_URL_LENGTH },
    frameworkErrors: handleError,
    clientErrorHandler: answerClientError,
  }).withTypeProvider<TypeBoxTypeProvider>();

  app.setValidatorCompiler(validatorCompiler);
  app.setErrorHandler(handleError);
  app.setNotFoundHandler(notFoundHandler(app));
  addBodyParsers(app);
  addHooks(app, services);

  // Swagger documents the routes that are added after it.
  await docsRoutes(app);
  auctionRoutes(app, services);
  segmentRoutes(app, services);
  observationRoutes(app, services);
  openRtbRoutes(app, services);
  quarantineRoutes(app, services);
  versionRoutes(app, services);
  probeRoutes(app, services);
  await Promise.all([app.ready(), service.model.catchUp()]);
  return { app, services };
}
