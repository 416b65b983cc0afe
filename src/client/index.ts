import { BidsieveError, invalid, quote } from '../errors.js';
import type { ObservedAuction } from '../learning/input/observation.js';
import { Fields } from '../openrtb/request/fields.js';
import { readBidRequest } from '../openrtb/request/request.js';
import type { OpenRtbAnswer, OpenRtbReceipt } from '../openrtb/schema.js';
import { REASONS_HEADER, WARNINGS_HEADER } from '../openrtb/select/headers.js';
import { selectAndRewrite } from '../openrtb/select/rewrite.js';
import { selectImps, type SelectOptions } from '../openrtb/select/select.js';
import { DEFAULT_OPENRTB_SETTINGS } from '../openrtb/settings.js';
import type { RevenueAnswer, RevenueBody, SelectAnswer, SelectBody } from '../service/schema.js';
import { Breaker } from './breaker.js';
import { Delivery } from './delivery.js';
import { Fallback, type FallbackAnswer } from './fallback.js';
import { Transport, UnavailableError, type Reply } from './transport.js';

export { BidsieveError };
export type { FallbackAnswer, ObservedAuction, OpenRtbAnswer, OpenRtbReceipt };
export type { RevenueAnswer, RevenueBody, SelectAnswer, SelectBody };

export interface ClientOptions {
  /** Where the service is, such as `http://127.0.0.1:3000`. */
  url: string;
  token?: string;
  /** How long an auction waits for an answer before it falls back. Default: 20. */
  timeoutMs?: number;
  /** How long each try of a report, or a call of `revenue`, may take. Default: 10,000. */
  reportTimeoutMs?: number;
  /** How often a report is sent again when the service is unavailable. Default: 5. */
  retries?: number;
  /** Called for each fallback, with its cause: the code is `timeout`, `unreachable` or `unavailable`. */
  onFallback?: (cause: BidsieveError) => void;
}

export interface OpenRtbOptions extends SelectOptions {
  /** Replaces the client's deadline for this call. */
  timeoutMs?: number;
}

export interface ReportOptions {
  /** Your own key, to send a report again after this client has given up. Default: a new one. */
  idempotencyKey?: string;
}

/** Why each imp got its bidders. An `OpenRtbAnswer` is one. */
export interface OpenRtbSelection {
  imp: { id: string; reason: string; bidders?: string[] }[];
}

export interface OpenRtbOutcome {
  /** The request as it was forwarded. */
  request: object;
  /** The bid response, or null for no bid. */
  response: object | null;
  selection?: OpenRtbSelection;
}

export interface Rewritten {
  /** The bid request as JSON text, ready to forward. */
  body: string;
  /** To pass on to `observeOpenRtb`. */
  selection: OpenRtbSelection;
  /** The codes of any warnings. */
  warnings: string[];
}

const MAX_TIMER_MS = 2 ** 31 - 1;

/**
 * Calls the service. The three calls of the auction path settle by their deadline: when the service is down, slow
 * or overloaded they answer by themselves, with the reason `fallback`. A request that it refuses is a mistake of
 * the caller's, and rejects with a `BidsieveError`.
 */
export class BidsieveClient {
  readonly #timeoutMs: number;
  readonly #reportTimeoutMs: number;
  readonly #onFallback: ClientOptions['onFallback'];
  // Two pools, so that an auction never queues behind a report that waits for the disk.
  readonly #auctions: Transport;
  readonly #reports: Transport;
  readonly #delivery: Delivery;
  readonly #breaker = new Breaker();
  readonly #fallback = new Fallback(Math.random);

  constructor({
    url,
    token,
    timeoutMs = 20,
    reportTimeoutMs = 10_000,
    retries = 5,
    onFallback,
  }: ClientOptions) {
    if (!Number.isInteger(retries) || retries < 0) {
      throw invalid('invalid_setting', 'retries', quote(retries), 'an integer of at least 0');
    }
    this.#timeoutMs = duration('timeoutMs', timeoutMs);
    this.#reportTimeoutMs = duration('reportTimeoutMs', reportTimeoutMs);
    this.#onFallback = onFallback;
    this.#auctions = new Transport(url, token);
    this.#reports = new Transport(url, token);
    this.#delivery = new Delivery(this.#reports, retries, Math.random);
  }

  /** `POST /select`. Give `eligible`, so that a fallback always has bidders to choose from. */
  async select(
    request: SelectBody,
    options: { timeoutMs?: number } = {},
  ): Promise<SelectAnswer | FallbackAnswer> {
    const reply = await this.#query('/select', JSON.stringify(request), 'bidders', options.timeoutMs);
    if (!reply) return this.#fallback.select(request);
    const answer = reply.json as SelectAnswer;
    if (answer.reason === 'optimized') this.#fallback.remember(request, answer.bidders);
    return answer;
  }

  /** `POST /openrtb2/select`. A fallback keeps the same rules for deals and floors. */
  async selectOpenRtb(request: object, options: OpenRtbOptions = {}): Promise<OpenRtbAnswer> {
    const reply = await this.#query(openRtbPath(options), JSON.stringify(request), 'imp', options.timeoutMs);
    if (reply) return reply.json as OpenRtbAnswer;
    const read = readBidRequest(new Fields(request, ''), []);
    const { id, imp } = await selectImps(read, options, this.#fallback, DEFAULT_OPENRTB_SETTINGS);
    return { id, imp };
  }

  /** `POST /openrtb2/select?rewrite=true`. It takes and gives text, so that large integers stay as they are. */
  async rewriteOpenRtb(request: string, options: OpenRtbOptions = {}): Promise<Rewritten> {
    const text = request.replace(/^\uFEFF/, '');
    const reply = await this.#query(openRtbPath(options, true), text, 'imp', options.timeoutMs);
    if (!reply) {
      const read = readBidRequest(new Fields(parse(text), ''), []);
      const { body, answer } = await selectAndRewrite(
        text,
        read,
        options,
        this.#fallback,
        DEFAULT_OPENRTB_SETTINGS,
      );
      return { body, selection: { imp: answer.imp.map(({ id, reason }) => ({ id, reason })) }, warnings: [] };
    }
    const listIn = (header: string): string[] => reply.headers[header]?.toString().split(',') ?? [];
    const reasons = listIn(REASONS_HEADER);
    const imp = (reply.json.imp as { id: string }[]).map(({ id }, index) => ({ id, reason: reasons[index] }));
    return { body: reply.text, selection: { imp }, warnings: listIn(WARNINGS_HEADER) };
  }

  /** `POST /observations`. Resolves once the batch is durable, and rejects when the retries are spent. */
  async observe(
    auctions: readonly ObservedAuction[],
    options?: ReportOptions,
  ): Promise<{ accepted: number }> {
    return this.#report('/observations', { auctions }, options);
  }

  /** `POST /openrtb2/observations`, retried like `observe`. */
  async observeOpenRtb(outcome: OpenRtbOutcome, options?: ReportOptions): Promise<OpenRtbReceipt> {
    return this.#report('/openrtb2/observations', outcome, options);
  }

  /** `POST /revenue`. It has no fallback. */
  async revenue(request: RevenueBody): Promise<RevenueAnswer> {
    const call = { path: '/revenue', body: JSON.stringify(request), timeoutMs: this.#reportTimeoutMs };
    return (await this.#reports.post(call)).json as RevenueAnswer;
  }

  /** Waits for the reports that are on their way, and closes the connections. */
  async close(): Promise<void> {
    await this.#delivery.settled();
    this.#auctions.close();
    this.#reports.close();
  }

  /** The service's reply, which has an array under `list`, or undefined when it is time to fall back. */
  async #query(
    path: string,
    body: string,
    list: string,
    timeoutMs = this.#timeoutMs,
  ): Promise<Reply | undefined> {
    const call = { path, body, timeoutMs: duration('timeoutMs', timeoutMs) };
    const outcome = await this.#breaker.run(async () => {
      const reply = await this.#auctions.post(call);
      if (Array.isArray(reply.json[list])) return reply;
      throw new UnavailableError('unavailable', `the answer has no ${list}: ${quote(reply.text)}`);
    });
    if (!(outcome instanceof UnavailableError)) return outcome;
    this.#onFallback?.(outcome);
    return undefined;
  }

  async #report(path: string, report: object, options: ReportOptions = {}): Promise<OpenRtbReceipt> {
    const call = { path, body: JSON.stringify(report), timeoutMs: this.#reportTimeoutMs };
    return (await this.#delivery.send(call, options.idempotencyKey)).json as OpenRtbReceipt;
  }
}

function duration(name: string, value: number): number {
  if (typeof value === 'number' && value > 0 && value <= MAX_TIMER_MS) return value;
  throw invalid('invalid_setting', name, quote(value), `milliseconds, over 0 and at most ${MAX_TIMER_MS}`);
}

function openRtbPath({ capacity, eligible, required, explore }: SelectOptions, rewrite?: true): string {
  const query = new URLSearchParams();
  for (const [name, value] of Object.entries({ capacity, eligible, required, explore, rewrite })) {
    if (Array.isArray(value) && value.some((id: string) => id.includes(','))) {
      throw invalid(
        'invalid_field',
        name,
        'an id with a comma',
        'ids without: a comma divides them in the query',
      );
    }
    if (value !== undefined) query.set(name, String(value));
  }
  return `/openrtb2/select?${query.toString()}`;
}

function parse(text: string): unknown {
  try {
    return JSON.parse(text);
  } catch {
    throw invalid('invalid_json', 'body', quote(text), 'a bid request as JSON text');
  }
}
