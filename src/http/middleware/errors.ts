// Answers every error, wherever it arises, in one form: `{ statusCode, code, error, message }`.
import { STATUS_CODES } from 'node:http';
import type { Socket } from 'node:net';
import { finished } from 'node:stream';
import type { FastifyError, FastifyReply, FastifyRequest } from 'fastify';
import { BidsieveError, invalid, quote } from '../../errors.js';
import { didYouMean } from '../../validation/suggest.js';
import { wrongContentType } from '../body/parser.js';
import type { App, Services } from '../context.js';
import type { ErrorAnswer } from '../routes/schemas.js';
import { finish, requestId } from './hooks.js';

const METHODS = ['GET', 'HEAD', 'POST', 'PUT', 'DELETE'] as const;
const QUIET_MS = 10_000;
const DRAIN_MS = 500;

type Handler = (error: Error, request: FastifyRequest, reply: FastifyReply) => void;

export function errorHandler(services: Services): Handler {
  const { log, metrics } = services;
  const unroutedMeter = metrics.route('any', 'none');
  const warnedAt = new Map<string, number>();

  const answer = (error: Error, request: FastifyRequest, reply: FastifyReply): ErrorAnswer => {
    const reqId = requestId(request, reply);
    const known = explain(error, request);
    const { statusCode, code, message } = known ?? internalError(reqId);
    metrics.failed(code);
    if (!known) log.error({ reqId, route: request.routeOptions.url, err: error }, 'unexpected error');
    else if (statusCode < 500) log.debug({ reqId, code }, message);
    else if (performance.now() - (warnedAt.get(code) ?? -Infinity) > QUIET_MS) {
      // An overloaded server must not spend its time saying so.
      warnedAt.set(code, performance.now());
      log.warn({ reqId, code }, message);
    }

    // Fastify would close the connection, and a client that is still sending would lose the answer.
    reply.code(statusCode).removeHeader('connection');
    if (statusCode === 401) reply.header('www-authenticate', 'Bearer');
    if (statusCode === 503) reply.header('retry-after', '1');
    return errorAnswer(statusCode, code, message);
  };

  return (error, request, reply) => {
    const body = answer(error, request, reply);
    // A request that reached no route has no hooks to count it.
    if (!request.bodyRules) finish(request, reply, unroutedMeter, services);
    send(request, reply, body);
  };
}

/** Throws the 404, or the 405 where the path has other methods. */
export function notFoundHandler(app: App): (request: FastifyRequest, reply: FastifyReply) => never {
  const paths = new Set<string>();
  app.addHook('onRoute', ({ url, schema }) => {
    if (!schema?.hide) paths.add(url.replace(':id', '{id}'));
  });

  return (request, reply) => {
    const [path] = request.url.split('?');
    const allowed = METHODS.filter((method) => app.findRoute({ method, url: path }));
    if (allowed.length === 0) {
      const known = [...paths, '/docs'];
      const message = `path: found ${quote(path)}, expected one of ${known.join(', ')}${didYouMean(path, known)}`;
      throw new BidsieveError('route_not_found', message, 404);
    }
    reply.header('allow', allowed.join(', '));
    const message = `method: found ${request.method}, expected ${allowed.join(' or ')} for ${quote(path)}`;
    throw new BidsieveError('method_not_allowed', message, 405);
  };
}

/** Answers what Node's HTTP parser refused, or what took too long to arrive. */
export function answerClientError({ code }: { code?: string }, socket: Socket): void {
  if (code !== 'ECONNRESET' && socket.writable) {
    const answer =
      code === 'ERR_HTTP_REQUEST_TIMEOUT'
        ? errorAnswer(
            408,
            'request_timeout',
            'request: found it still unfinished, expected all of it in time',
          )
        : code === 'HPE_HEADER_OVERFLOW'
          ? errorAnswer(
              431,
              'headers_too_large',
              'request: found a very long URL or headers, expected at most 16 KiB',
            )
          : errorAnswer(
              400,
              'invalid_http',
              'request: found broken HTTP, expected HTTP/1.1 with a percent-encoded URL',
            );
    const body = JSON.stringify(answer);
    const headers = `Content-Type: application/json\r\nContent-Length: ${body.length}\r\nConnection: close`;
    socket.write(`HTTP/1.1 ${answer.statusCode} ${answer.error}\r\n${headers}\r\n\r\n${body}`);
  }
  socket.destroy();
}

/** The error as the caller should see it, or undefined if it is a bug of ours. */
function explain(error: Error, request: FastifyRequest): BidsieveError | undefined {
  const { code, statusCode = 500, validationContext } = error as Partial<FastifyError>;
  if (validationContext === 'body' && request.body === undefined) {
    return invalid('invalid_json', 'body', 'nothing', 'a JSON object');
  }
  if (error instanceof BidsieveError) return error;
  if (code === 'FST_ERR_CTP_INVALID_MEDIA_TYPE') return wrongContentType(request);
  if (code === 'FST_ERR_BAD_URL') {
    const expected = 'percent-encoded UTF-8, in which a % of its own is written %25';
    return invalid('invalid_url', 'path', quote(request.url.split('?')[0]), expected);
  }
  if (statusCode < 400 || statusCode >= 500) return undefined;
  // Swagger UI's file server has refusals of its own.
  const message = `request: found an error (${error.message}), expected a plain request for ${quote(request.url.split('?')[0])}`;
  return new BidsieveError('bad_request', message, statusCode);
}

function internalError(reqId: string): BidsieveError {
  return new BidsieveError(
    'internal_error',
    `An error in bidsieve. The server's log has it under ${reqId}.`,
    500,
  );
}

function errorAnswer(statusCode: number, code: string, message: string): ErrorAnswer {
  return { statusCode, code, error: STATUS_CODES[statusCode] ?? 'Error', message };
}

/** On a connection that ends with this answer, the rest of the body is read first, or a TCP reset could discard it. */
function send({ raw }: FastifyRequest, reply: FastifyReply, body: ErrorAnswer): void {
  if (raw.complete || !/close/i.test(raw.headers.connection ?? '')) return void reply.send(body);
  const sendNow = (): void => {
    clearTimeout(timer);
    stopWaiting();
    void reply.send(body);
  };
  const timer = setTimeout(sendNow, DRAIN_MS);
  const stopWaiting = finished(raw.resume(), sendNow);
}
