// What happens around every route: access, overload, metrics and request ids. It is all on the hot path,
// so each route gets two synchronous hooks, with whatever they need looked up beforehand.
import { randomBytes } from 'node:crypto';
import type {
  FastifyReply,
  FastifyRequest,
  onRequestHookHandler,
  onSendHookHandler,
  RouteOptions,
} from 'fastify';
import type { TSchema } from 'typebox';
import { BidsieveError } from '../../errors.js';
import type { RouteMeter } from '../../service/metrics/metrics.js';
import { AUCTION_BODY_BYTES } from '../body/limits.js';
import { BodyRules } from '../body/parser.js';
import type { App, Services } from '../context.js';
import { guardFor } from './access.js';
import { Overload } from './overload.js';

const REQUEST_ID = 'x-request-id';
const SAFE_REQUEST_ID = /^[\x21-\x7e]{1,128}$/;
const PROCESS_TAG = randomBytes(4).toString('hex');
const OVERLOADED = new BidsieveError(
  'overloaded',
  'The server has more requests than it can answer. Try again.',
  503,
);

declare module 'fastify' {
  interface FastifyRequest {
    startedAt: number;
  }
}

export function addHooks(app: App, services: Services): void {
  const overload = new Overload(services.settings.maxDelayMs);
  app.addHook('onListen', (done) => done(void overload.start()));
  app.addHook('onClose', (_app, done) => done(void overload.stop()));
  app.decorateRequest('startedAt', 0);

  app.addHook('onRoute', (route: RouteOptions) => {
    // Swagger UI registers its own routes. They share one label, as do both spellings of a segment's URL.
    const isDocs = route.url.startsWith('/docs');
    const label = isDocs ? '/docs' : route.url.replace(/:id$|\*$/, '{id}');
    const config = { ...route.config, ...(isDocs && { access: 'public' as const }) };
    const guard = guardFor(config.access, services.settings);
    const mayShed = config.access !== 'public' && route.url !== '/metrics';
    const schema = route.schema?.body as TSchema;
    const checkStart = (start: Uint8Array): Promise<void> =>
      services.pools.uploads.run('checkStart', { schema, start });
    const bodyRules = new BodyRules(route.bodyLimit ?? AUCTION_BODY_BYTES, config, checkStart);

    const begin: onRequestHookHandler = (request, _reply, done) => {
      request.startedAt = performance.now();
      request.bodyRules = bodyRules;
      if (mayShed && overload.refuses(request.startedAt)) done(OVERLOADED);
      else done(guard?.(request.headers.authorization));
    };
    route.onRequest = [begin, route.onRequest ?? []].flat();
    route.onSend = [
      finisher(services.metrics.route(String(route.method), label), services),
      route.onSend ?? [],
    ].flat();
  });
}

/** Counts an answer, and gives it the headers that every answer has. */
export function finish(
  request: FastifyRequest,
  reply: FastifyReply,
  meter: RouteMeter,
  services: Services,
): void {
  const ms = request.startedAt ? performance.now() - request.startedAt : 0;
  meter.count(reply.statusCode, ms / 1_000);
  if (request.heldBytes) request.bodyRules?.release(request);
  if (services.isStopping) reply.header('connection', 'close');
  if (services.log.level === 'debug') {
    const { statusCode } = reply;
    services.log.debug({ reqId: requestId(request, reply), ...meter.labels, statusCode, ms }, 'answered');
  } else if (request.headers[REQUEST_ID] !== undefined) requestId(request, reply);
}

/** The caller's id, or else one of ours. It is sent back, so that an answer can be matched with its log line. */
export function requestId(request: FastifyRequest, reply: FastifyReply): string {
  const given = request.headers[REQUEST_ID];
  const id =
    typeof given === 'string' && SAFE_REQUEST_ID.test(given) ? given : `${PROCESS_TAG}-${request.id}`;
  reply.header(REQUEST_ID, id);
  return id;
}

function finisher(meter: RouteMeter, services: Services): onSendHookHandler {
  return (request, reply, _payload, done) => {
    finish(request, reply, meter, services);
    done();
  };
}
