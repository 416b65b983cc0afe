import http from 'node:http';
import https from 'node:https';
import { BidsieveError, invalid, quote } from '../errors.js';
import { isObject } from '../openrtb/request/fields.js';

/** The service gave no answer, through no fault of the request. Trying again later may work. */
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
  readonly headers: http.IncomingHttpHeaders;
}

/** A late call runs on for this long: cutting it would cost the connection, and a slow service its handshakes. */
const GRACE_MS = 1_000;
const MAX_SOCKETS = 64;
const TRY_LATER = new Set([408, 429]);

/** POSTs JSON over a pool of kept connections. */
export class Transport {
  readonly #protocol: typeof http | typeof https;
  readonly #agent: http.Agent;
  readonly #base: string;
  readonly #headers: Record<string, string> = { 'content-type': 'application/json' };

  constructor(url: string, token: string | undefined) {
    const parsed = URL.canParse(url) ? new URL(url) : undefined;
    if (parsed?.protocol !== 'http:' && parsed?.protocol !== 'https:') {
      throw invalid('invalid_setting', 'url', quote(url), 'an address such as http://127.0.0.1:3000');
    }
    this.#protocol = parsed.protocol === 'https:' ? https : http;
    this.#agent = new this.#protocol.Agent({ keepAlive: true, maxSockets: MAX_SOCKETS });
    this.#base = parsed.origin + parsed.pathname.replace(/\/$/, '');
    if (token) this.#headers.authorization = `Bearer ${token}`;
    if (token && /[^\x20-\x7e]/.test(token)) {
      throw invalid('invalid_setting', 'token', 'a line break or another such character', 'printable ASCII');
    }
  }

  /** Settles by the deadline. Rejects with an `UnavailableError`, or with the service's own error for a 4xx. */
  post(call: Call): Promise<Reply> {
    return new Promise((resolve, reject) => {
      let request: http.ClientRequest;
      let late = false;
      let timer = setTimeout(() => {
        late = true;
        // Timers run before sockets are read: an answer that came while this process was busy still counts.
        setImmediate(reject, new UnavailableError('timeout', `no answer within ${call.timeoutMs} ms`));
        timer = setTimeout(() => request.destroy(), GRACE_MS).unref();
      }, call.timeoutMs);

      const fail = (error: Error): void => {
        clearTimeout(timer);
        const cause = error.message || (error as NodeJS.ErrnoException).code;
        reject(new UnavailableError('unreachable', `cannot reach ${this.#base}: ${cause}`));
      };
      const receive = (response: http.IncomingMessage): void => {
        let text = '';
        response.setEncoding('utf8').on('error', fail);
        response.on('data', (chunk: string) => (text += chunk));
        response.on('end', () => {
          clearTimeout(timer);
          const reply = replyOf(response, text);
          if (reply instanceof Error) reject(reply);
          else resolve(reply);
        });
      };
      const send = (mayRepeat: boolean): void => {
        const options = {
          method: 'POST',
          agent: this.#agent,
          headers: { ...this.#headers, ...call.headers },
        };
        request = this.#protocol.request(this.#base + call.path, options, receive);
        request.on('error', (error: NodeJS.ErrnoException) => {
          // The service may close an idle connection just as it is used again.
          if (mayRepeat && !late && request.reusedSocket && error.code === 'ECONNRESET') send(false);
          else fail(error);
        });
        request.end(call.body);
      };
      send(true);
    });
  }

  close(): void {
    this.#agent.destroy();
  }
}

function replyOf({ statusCode = 0, headers }: http.IncomingMessage, text: string): Reply | BidsieveError {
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
