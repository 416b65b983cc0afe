// Reads JSON bodies. Unlike Fastify's own parser, it takes `__proto__` for an id like any other, reads a
// byte-order mark, and leaves a large body to a worker thread.
import type { IncomingMessage } from 'node:http';
import type { FastifyRequest } from 'fastify';
import { BidsieveError, quote } from '../../errors.js';
import { parseJson, textOf, withoutMark } from '../../validation/json.js';
import { scanner } from '../../validation/scan.js';
import type { App, RouteConfig } from '../context.js';
import { AUCTION_BODY_BYTES, LARGE_BODIES_BUDGET_BYTES, LARGE_BODY_BYTES } from './limits.js';

/** JSON.parse takes a tenth of a second over a mebibyte of `[[[[`. */
const refuseDeepNesting = scanner({});

type Done = (error: Error | null, body?: unknown) => void;

declare module 'fastify' {
  interface FastifyRequest {
    /** Null where no route matched. */
    bodyRules: BodyRules | null;
    /** This request's part of its route's budget for large bodies. */
    heldBytes: number;
  }
}

/** A body that has been neither parsed nor checked. It has its buffer to itself, so it can be moved. */
export class LargeBody {
  readonly bytes: Uint8Array;
  readonly transfer: ArrayBuffer[];

  constructor(bytes: Buffer) {
    this.bytes = bytes;
    this.transfer = [bytes.buffer as ArrayBuffer];
  }
}

/** How one route takes its bodies, and how much memory its large ones hold now. */
export class BodyRules {
  readonly limit: number;
  readonly config: RouteConfig;
  /** Rejects if the first bytes of a body already show an error. */
  readonly checkStart: (start: Uint8Array) => Promise<void>;
  #held = 0;

  constructor(limit: number, config: RouteConfig, checkStart: BodyRules['checkStart']) {
    this.limit = limit;
    this.config = config;
    this.checkStart = checkStart;
  }

  /** The reason not to let a body grow to this size, if there is one. */
  hold(request: FastifyRequest, bytes: number): BidsieveError | undefined {
    if (bytes > this.limit) return tooLarge(`more than ${this.limit} bytes`, this.limit);
    if (bytes <= LARGE_BODY_BYTES) return undefined;
    this.#held += bytes - request.heldBytes;
    request.heldBytes = bytes;
    if (this.#held <= LARGE_BODIES_BUDGET_BYTES) return undefined;
    return new BidsieveError('overloaded', 'Too many large bodies are being read at once. Try again.', 503);
  }

  release(request: FastifyRequest): void {
    this.#held -= request.heldBytes;
    request.heldBytes = 0;
  }
}

export function addBodyParsers(app: App): void {
  app.decorateRequest('bodyRules', null);
  app.decorateRequest('heldBytes', 0);
  app.decorateRequest('bodyText', '');
  app.removeAllContentTypeParsers();
  app.addContentTypeParser('*', refuseUnlessEmpty);
  for (const type of ['application/json', /^application\/[\w.-]+\+json(;|$)/]) {
    app.addContentTypeParser(type, (request, stream, done) => {
      const rules = request.bodyRules;
      if (!rules) return done(null);
      const refusal = refusalOf(request, rules);
      if (refusal) return done(refusal);
      collect(request, rules, stream, done);
    });
  }
}

function refusalOf({ headers }: FastifyRequest, { limit }: BodyRules): BidsieveError | undefined {
  const length = Number(headers['content-length']);
  if (length > limit) return tooLarge(`${length} bytes`, limit);
  const encoding = headers['content-encoding'];
  if (encoding === undefined || /^(identity|utf-?8|)$/i.test(encoding)) return undefined;
  const message = `Content-Encoding: found ${quote(encoding)}, expected a body that is not compressed`;
  return new BidsieveError('unsupported_media_type', message, 415);
}

/** Copies each chunk as it comes: joining 64 MiB at the end would stall the event loop. */
function collect(request: FastifyRequest, rules: BodyRules, stream: IncomingMessage, done: Done): void {
  let buffer: Buffer | undefined;
  let length = 0;
  let isOver = false;
  const fail = (error: Error): void => {
    if (isOver) return;
    isOver = true;
    buffer = undefined;
    done(error);
  };

  stream.on('data', (chunk: Buffer) => {
    if (isOver) return;
    const needed = length + chunk.length;
    const refusal = rules.hold(request, needed);
    if (refusal) return fail(refusal);
    // Nearly every auction comes in one chunk, which needs no copy.
    if (length === 0 && needed <= LARGE_BODY_BYTES) buffer = chunk;
    else {
      if (!buffer || needed > buffer.length) buffer = grown(buffer, length, roomFor(needed, request, rules));
      chunk.copy(buffer, length);
    }
    if (length <= AUCTION_BODY_BYTES && needed > AUCTION_BODY_BYTES) {
      // Most wrong uploads can be refused from here, before the rest has taken any memory.
      rules
        .checkStart(new Uint8Array(buffer.subarray(0, AUCTION_BODY_BYTES)))
        .catch((error: BidsieveError) => {
          if (error.statusCode < 500) fail(error);
        });
    }
    length = needed;
  });
  stream.on('end', () => {
    if (isOver) return;
    isOver = true;
    if (!buffer) done(null);
    else parse(request, rules, length === buffer.length ? buffer : buffer.subarray(0, length), done);
  });
  stream.on('error', () =>
    fail(new BidsieveError('incomplete_body', 'body: found it cut short, expected all of it')),
  );
}

/** Content-Length may lie, so all of it is allocated only once more than a mebibyte has really arrived. */
function roomFor(needed: number, { headers }: FastifyRequest, { limit }: BodyRules): number {
  const declared = Number(headers['content-length']) || Infinity;
  const room = needed > AUCTION_BODY_BYTES ? limit : 4 * needed;
  return Math.max(needed, Math.min(room, declared));
}

function grown(buffer: Buffer | undefined, length: number, size: number): Buffer {
  const larger = Buffer.allocUnsafeSlow(size);
  buffer?.copy(larger, 0, 0, length);
  return larger;
}

function parse(request: FastifyRequest, { config }: BodyRules, bytes: Buffer, done: Done): void {
  if (bytes.length > LARGE_BODY_BYTES && config.takesLargeBodies) return done(null, new LargeBody(bytes));
  let body: unknown;
  try {
    const json = withoutMark(bytes);
    if (json.length > LARGE_BODY_BYTES) refuseDeepNesting(json, Infinity);
    const text = textOf(json);
    body = parseJson(text);
    if (config.keepText) request.bodyText = text;
  } catch (error) {
    return done(error as Error);
  }
  done(null, body);
}

function refuseUnlessEmpty(request: FastifyRequest, _stream: IncomingMessage, done: Done): void {
  const { 'content-length': length = '0', 'transfer-encoding': chunked } = request.headers;
  done(request.bodyRules && (chunked || length !== '0') ? wrongContentType(request) : null);
}

export function wrongContentType({ headers }: FastifyRequest): BidsieveError {
  const message = `Content-Type: found ${quote(headers['content-type'])}, expected "application/json"`;
  return new BidsieveError('unsupported_media_type', message, 415);
}

function tooLarge(found: string, limit: number): BidsieveError {
  const message = `body: found ${found}, expected at most ${limit} (${limit / 2 ** 20} MiB) on this route`;
  return new BidsieveError('body_too_large', message, 413);
}
