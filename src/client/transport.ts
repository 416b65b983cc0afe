import { errors, type Dispatcher } from 'undici';
import { BidsieveError, invalid, quote } from '../errors.js';
import { isObject } from '../openrtb/request/fields.js';
import { Connections } from './connections.js';

/** The service gave no answer, though the request may be valid. Trying again later may work. */
export class UnavailableError extends BidsieveError {
  constructor(code: 'timeout' | 'unreachable' | 'unavailable', message: string) {
    super(code, message, 503);
  }
}

export interface Call {
  readonly path: string;
  readonly body: string;
  readonly timeoutMs: number;
  readonly headers?: Record<string, string>;
}

export interface Reply {
  readonly text: string;
  readonly json: Record<string, unknown>;
  readonly headers: Dispatcher.ResponseData['headers'];
}

/** A late call runs on for this long, because an abort closes a connection that must then be set up again. */
const GRACE_MS = 1_000;
const TRY_LATER = new Set([408, 429]);

/** POSTs JSON over a pool of kept connections. */
export class Transport {
  readonly #origin: string;
  readonly #prefix: string;
  readonly #headers: Record<string, string> = { 'content-type': 'application/json' };
  readonly #connections: Connections;
  /** The calls that have neither ended nor been aborted. */
  readonly #running = new Set<AbortController>();

  constructor(url: string, token: string | undefined) {
    const parsed = URL.canParse(url) ? new URL(url) : undefined;
    if (parsed?.protocol !== 'http:' && parsed?.protocol !== 'https:') {
      throw invalid('invalid_setting', 'url', quote(url), 'an address such as http://127.0.0.1:3000');
    }
    this.#origin = parsed.origin;
    this.#prefix = parsed.pathname.replace(/\/+$/, '');
    this.#connections = new Connections(parsed.origin);
    if (token) this.#headers.authorization = `Bearer ${token}`;
    if (token && /[^\x20-\x7e]/.test(token)) {
      throw invalid('invalid_setting', 'token', 'a line break or another such character', 'printable ASCII');
    }
  }

  /** Settles by the deadline. Rejects with an `UnavailableError`, or with the service's own error for a 4xx. */
  post(call: Call): Promise<Reply> {
    return new Promise((resolve, reject) => {
      const abort = new AbortController();
      this.#running.add(abort);
      let isLate = false;
      let timer = setTimeout(() => {
        isLate = true;
        // Timers run before sockets are read: an answer that came while this process was busy still counts.
        setImmediate(reject, new UnavailableError('timeout', `no answer within ${call.timeoutMs} ms`));
        timer = setTimeout(() => this.#giveUp(abort), GRACE_MS).unref();
      }, call.timeoutMs);

      const send = (): Promise<Dispatcher.ResponseData> => this.#send(call, abort.signal);
      void send()
        .catch((error: Error) => (!isLate && isClosedWhileIdle(error) ? send() : Promise.reject(error)))
        .then(async (response) => replyOf(response, await response.body.text()))
        .catch((error: Error) => this.#explain(error))
        // undici frees the connection one turn later. Settling sooner would make the next call open another.
        .then((reply) => setImmediate(() => (reply instanceof Error ? reject(reply) : resolve(reply))))
        .finally(() => {
          clearTimeout(timer);
          this.#running.delete(abort);
        });
    });
  }

  /** A later call opens new connections. */
  close(): void {
    this.#connections.close();
  }

  #giveUp(call: AbortController): void {
    call.abort();
    this.#running.delete(call);
    if (this.#running.size === 0) this.#connections.stopConnecting();
  }

  #send({ path, body, headers }: Call, signal: AbortSignal): Promise<Dispatcher.ResponseData> {
    const request = { path: this.#prefix + path, body, headers: { ...this.#headers, ...headers }, signal };
    return this.#connections.request({ method: 'POST', ...request });
  }

  #explain({ code, message }: NodeJS.ErrnoException): BidsieveError {
    if (code === 'UND_ERR_INVALID_ARG') return new BidsieveError('invalid_field', message);
    return new UnavailableError(
      'unreachable',
      `cannot reach ${this.#origin}${this.#prefix}: ${message || code}`,
    );
  }
}

/** The body of a call. */
export function jsonOf(value: unknown): string {
  let found = quote(value);
  try {
    const text = JSON.stringify(value) as string | undefined;
    if (text !== undefined) return text;
  } catch (error) {
    if (error instanceof Error) found += ` (${error.message.split('\n')[0]})`;
  }
  throw invalid('invalid_json', 'body', found, 'an object that JSON can hold');
}

/** The service may close an idle connection just as it is used again. */
function isClosedWhileIdle(error: NodeJS.ErrnoException): boolean {
  return error instanceof errors.SocketError ? Boolean(error.socket?.bytesRead) : error.code === 'ECONNRESET';
}

function replyOf({ statusCode, headers }: Dispatcher.ResponseData, text: string): Reply | BidsieveError {
  const json = objectIn(text);
  if (statusCode === 200 && json) return { text, json, headers };

  const message =
    typeof json?.message === 'string' ? json.message : `status ${statusCode}, with ${quote(text)}`;
  if (statusCode < 300 || statusCode >= 500 || TRY_LATER.has(statusCode)) {
    return new UnavailableError('unavailable', message);
  }
  return new BidsieveError(typeof json?.code === 'string' ? json.code : 'refused', message, statusCode);
}

function objectIn(text: string): Record<string, unknown> | undefined {
  try {
    const value: unknown = JSON.parse(text);
    return isObject(value) ? value : undefined;
  } catch {
    return undefined;
  }
}
